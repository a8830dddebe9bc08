//! What a sweep costs on the bus.

use std::sync::mpsc;

use super::*;
use crate::transport::Exchange;

/// The messages of the second 801-point impedance sweep, and its bytes both ways.
async fn steady_sweep(model: Model, time_scale: f64) -> (Vec<String>, usize) {
    let bench = Bench::new(Options {
        time_scale,
        ..Options::for_model(model)
    });
    let link = bench.link();
    let mut analyzer = crate::instrument::connect(link.clone()).await.unwrap();
    analyzer.configure(&Settings::default()).await.unwrap();
    analyzer.sweep(&mut |_| {}).await.unwrap();
    let (sink, exchanges) = mpsc::channel();
    link.record(move |exchange| sink.send(exchange.clone()).unwrap());
    analyzer.sweep(&mut |_| {}).await.unwrap();
    let (mut messages, mut bytes) = (Vec::new(), 0);
    for exchange in exchanges.try_iter() {
        match exchange {
            Exchange::Sent(message) => messages.push(message),
            Exchange::Received(reply) => bytes += reply.len(),
            other => panic!("{other}"),
        }
    }
    bytes += messages.iter().map(|it| it.len() + 1).sum::<usize>();
    (messages, bytes)
}

#[tokio::test(start_paused = true)]
async fn a_steady_sweep_takes_at_most_12_messages_and_14_kb_and_its_time_is_slept_through() {
    for model in MODELS {
        let (instant, bytes) = steady_sweep(model, 0.0).await;
        println!("{model}: {} messages, {bytes} bytes", instant.len());
        assert!(
            instant.len() <= 12 && bytes <= 14_000,
            "{bytes} {instant:#?}"
        );
        let (in_real_time, _) = steady_sweep(model, 1.0).await;
        assert!(in_real_time.len() <= instant.len() + 2, "{in_real_time:#?}");
    }
}
