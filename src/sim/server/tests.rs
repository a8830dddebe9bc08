//! Each client against its server, with a toy instrument and on a paused clock.

use std::collections::VecDeque;
use std::sync::Mutex;

use tokio::io::AsyncReadExt;
use tokio::time::{Instant, timeout};

use super::*;
use crate::transport::vxi11::CHUNK_BYTES;
use crate::transport::{Device, Exchange, Failure, Link};

const LINKS: [Option<Wire>; 5] = [
    None,
    Some(Wire::Socket),
    Some(Wire::Vxi11),
    Some(Wire::Prologix),
    Some(Wire::Ar488),
];

/// Answers `ECHO? x` with `x`, `BLOCK? n` with n bytes, and `LAST?` with the last other message.
/// After `BUSY n` it holds the bus for n milliseconds. It never discards a reply by itself, so any that a client leaves behind answers the next query.
#[derive(Default)]
struct Toy {
    last: String,
    output: VecDeque<Vec<u8>>,
    busy_until: Option<Instant>,
}

fn pattern(length: usize) -> Vec<u8> {
    b"\n\r#\x1b+\0\xff"
        .iter()
        .copied()
        .cycle()
        .take(length)
        .collect()
}

impl Device for Toy {
    fn receive(&mut self, message: &[u8]) {
        let message = str::from_utf8(message).unwrap().trim_end();
        if let Some(milliseconds) = message.strip_prefix("BUSY ") {
            let time = Duration::from_millis(milliseconds.parse().unwrap());
            self.busy_until = Some(Instant::now() + time);
        }
        let reply = match message.split_once('?') {
            Some(("ECHO", text)) => text.trim().into(),
            Some(("LAST", _)) => self.last.clone().into(),
            Some(("BLOCK", length)) => {
                let length = length.trim().parse().unwrap();
                [format!("#6{length:06}").into(), pattern(length)].concat()
            }
            _ => return self.last = message.into(),
        };
        self.output.push_back([reply, vec![b'\n']].concat());
    }

    fn take_output(&mut self) -> Option<Vec<u8>> {
        self.output.pop_front()
    }

    fn clear(&mut self) {
        self.output.clear();
    }

    fn holds_bus(&mut self) -> bool {
        self.busy_until.is_some_and(|end| Instant::now() < end)
    }

    fn status_byte(&mut self) -> u8 {
        16 * u8::from(!self.output.is_empty())
    }
}

fn toy(faults: &[&str], seed: u64) -> Faulty {
    let toy = Faulty::around(Box::new(Toy::default()), seed);
    faults.iter().for_each(|it| toy.plan(it.parse().unwrap()));
    toy
}

async fn assert_in_step(link: &Link, context: impl std::fmt::Debug) {
    for word in ["next", "after"] {
        let reply = link.query(&format!("ECHO? {word}")).await;
        assert_eq!(reply.as_deref(), Ok(word), "{context:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn blocks_of_any_length_arrive_whole() {
    let chunk = CHUNK_BYTES as usize;
    for wire in LINKS {
        for fault in [
            &[][..],
            &["fragments+"],
            &["exact-chunks+"],
            &["huge-max-recv"],
        ] {
            let link = memory::link(wire, &toy(fault, 0));
            // With its nine bytes of framing, the reply is an exact multiple of the chunk.
            for length in [0, 1, 8, 1608, chunk - 10, chunk - 9, chunk, 2 * chunk - 9] {
                let block = link.query_block(&format!("BLOCK? {length}")).await;
                assert!(block == Ok(pattern(length)), "{wire:?} {fault:?} {length}");
            }
            assert_in_step(&link, (wire, fault)).await;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_message_arrives_as_written_however_long() {
    for wire in LINKS {
        for fault in [&[][..], &["huge-max-recv"]] {
            let link = memory::link(wire, &toy(fault, 0));
            for message in ["STAR 1E+06", "++rst", &"long".repeat(40_000)] {
                link.send(message).await.unwrap();
                assert!(link.query("LAST?").await.unwrap() == message, "{wire:?}");
            }
            for smuggled in ["A\n*RST", "A\r++rst", "A\x1b", "\u{b5}", " "] {
                let error = link.send(smuggled).await.unwrap_err();
                assert!(matches!(error.failure, Failure::Refused(_)), "{error}");
            }
            assert!(link.query("LAST?").await.unwrap().starts_with("long"));
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_late_reply_never_answers_the_next_query() {
    for wire in LINKS {
        for fault in ["silence", "late=5.01s", "late=5.5s", "late=7s", "late=60s"] {
            for idle in [0, 1, 100] {
                let link = memory::link(wire, &toy(&[fault], 0));
                link.set_instrument("toy");
                let error = link.query("ECHO? late").await.unwrap_err().to_string();
                assert!(error.starts_with("toy on "), "{error}");
                assert!(error.contains("`ECHO? late` failed: no answer"), "{error}");
                tokio::time::sleep(Duration::from_secs(idle)).await;
                assert_in_step(&link, (wire, fault, idle)).await;
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_reply_slower_than_the_adapter_but_within_the_timeout_arrives() {
    for wire in LINKS {
        let link = memory::link(wire, &toy(&["late=25s"], 0));
        let patient = link.with_timeout(Duration::from_secs(30));
        assert_eq!(patient.query("ECHO? slow").await.unwrap(), "slow");
        assert_in_step(&link, wire).await;
    }
}

#[tokio::test(start_paused = true)]
async fn an_answer_with_a_stale_xid_is_skipped() {
    let instrument = toy(&["stale-xid"], 0);
    let link = memory::link(Some(Wire::Vxi11), &instrument);
    let error = link.query("ECHO? stale").await.unwrap_err();
    assert!(matches!(error.failure, Failure::Timeout { .. }), "{error}");
    assert_in_step(&link, "stale").await;
    assert!(instrument.is_spent());
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_call_leaves_the_link_ready_within_a_second() {
    for wire in LINKS {
        for fault in ["late=50ms", "late=3s", "silence", "fragments"] {
            for moment in [0, 1, 7, 20, 51, 1100] {
                let link = memory::link(wire, &toy(&[fault], 0));
                // Connecting to an AR488 takes longer than the first of these moments.
                if moment > 0 {
                    link.recover().await.unwrap();
                }
                let call = link.query_block("BLOCK? 5000");
                let _ = timeout(Duration::from_millis(moment), call).await;
                let cancelled = Instant::now();
                link.send("SOURCE OFF").await.unwrap();
                // The fault may not have struck yet, if the query never left.
                let patient = link.query("LAST?").await;
                if moment > 0 {
                    assert_eq!(patient.unwrap(), "SOURCE OFF");
                    assert!(cancelled.elapsed() < Duration::from_millis(600));
                }
                assert_in_step(&link, (wire, fault, moment)).await;
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_damaged_block_is_never_taken_and_spoils_nothing_after_it() {
    for wire in LINKS {
        for fault in ["truncated", "oversized", "garbage", "drop"] {
            for seed in 0..30 {
                let link = memory::link(wire, &toy(&[fault], seed));
                let error = link.query_block("BLOCK? 700").await.unwrap_err();
                assert!(error.failure.is_transient(), "{error}");
                assert_in_step(&link, (wire, fault, seed)).await;
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_block_may_lack_its_trailer_unless_that_could_hide_a_lost_byte() {
    for wire in LINKS {
        let link = memory::link(wire, &toy(&["no-trailer+"], 0));
        assert_eq!(link.query_block("BLOCK? 7").await, Ok(pattern(7)));
        assert!(link.query_block("BLOCK? 8").await.is_err());
        assert_in_step(&link, wire).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_query_that_was_only_sent_answers_nothing_later() {
    for wire in LINKS {
        let link = memory::link(wire, &toy(&[], 0));
        link.send("ECHO? unread").await.unwrap();
        assert_in_step(&link, wire).await;
    }
}

#[tokio::test(start_paused = true)]
async fn two_instruments_on_one_bus_do_not_disturb_each_other() {
    for wire in [Wire::Prologix, Wire::Ar488, Wire::Vxi11] {
        let troubled = toy(&["late=6s@3", "truncated@9", "silence@20", "fragments+"], 0);
        let server = Server::new(wire, (17, troubled.clone()), &[(20, toy(&[], 0))]);
        let [first, second] = memory::links(&server, [17, 20]);
        let flail = async {
            for round in 0..40 {
                let call = first.query_block("BLOCK? 300");
                let _ = timeout(
                    Duration::from_millis([9000, 9000, 9000, 11][round % 4]),
                    call,
                )
                .await;
            }
            first.reconnect().await.unwrap();
        };
        let work = async {
            for round in 0..200 {
                second.send(&format!("ROUND {round}")).await.unwrap();
                tokio::time::sleep(Duration::from_millis(3)).await;
                assert_eq!(second.query("LAST?").await, Ok(format!("ROUND {round}")));
            }
        };
        tokio::join!(flail, work);
        assert_eq!(first.query("LAST?").await.unwrap(), "");
    }
}

#[tokio::test(start_paused = true)]
async fn what_another_program_left_in_the_adapter_does_no_harm() {
    let server = Server::new(Wire::Prologix, (17, toy(&[], 0)), &[]);
    let (mut earlier, far) = tokio::io::duplex(1024);
    tokio::spawn(server.clone().converse(Box::new(far), 0));
    let mess = b"ECHO? 1+1\n++read eoi\nECHO? unread\n++auto 1\n++eoi 0\n++eos 3\n++eot_enable 1\n++addr 5\n++mode 0\n";
    earlier.write_all(mess).await.unwrap();
    let mut reply = [0; 3];
    earlier.read_exact(&mut reply).await.unwrap();
    assert_eq!(&reply, b"11\n", "an unescaped + is dropped");
    drop(earlier);
    let [link] = memory::links(&server, [17]);
    assert_in_step(&link, "adapter").await;
}

/// Keeps every message.
struct Recorder(Arc<Mutex<Vec<String>>>);

impl Device for Recorder {
    fn receive(&mut self, message: &[u8]) {
        let message = String::from_utf8_lossy(message).trim_end().into();
        self.0.lock().unwrap().push(message);
    }

    fn take_output(&mut self) -> Option<Vec<u8>> {
        None
    }

    fn clear(&mut self) {}

    fn status_byte(&mut self) -> u8 {
        0
    }
}

#[tokio::test(start_paused = true)]
async fn a_burst_that_overruns_an_ar488_arrives_whole_through_the_link() {
    let mut burst: Vec<String> = (0..20).map(|i| format!("STAR {i}.5E+06")).collect();
    burst.extend([119, 120, 121, 127, 128, 129, 300].map(|length| "+x".repeat(length)));
    burst.extend([119, 120, 121, 127, 128, 129].map(|length| "y".repeat(length)));
    let heard = Arc::new(Mutex::new(Vec::new()));
    let instrument = Faulty::around(Box::new(Recorder(heard.clone())), 0);
    let server = Server::new(Wire::Ar488, (17, instrument), &[]);

    let (mut unpaced, far) = tokio::io::duplex(1 << 16);
    let served = tokio::spawn(server.clone().converse(Box::new(far), 0));
    let lines = burst[..20].join("\n") + "\n";
    unpaced.write_all(lines.as_bytes()).await.unwrap();
    drop(unpaced);
    served.await.unwrap();
    // The first line, and the four that fit whole into 63 bytes.
    assert_eq!(std::mem::take(&mut *heard.lock().unwrap()), burst[..5]);

    let [link] = memory::links(&server, [17]);
    for message in &burst {
        link.send(message).await.unwrap();
    }
    assert_eq!(*heard.lock().unwrap(), burst);
}

#[tokio::test(start_paused = true)]
async fn a_write_waits_for_a_busy_instrument_or_fails_but_is_never_lost_in_silence() {
    for (wire, busy, arrives) in [
        (Wire::Prologix, 2500, true),
        (Wire::Prologix, 4000, false),
        (Wire::Ar488, 14_000, true),
        (Wire::Ar488, 16_000, false),
    ] {
        let link = memory::link(Some(wire), &toy(&[], 0)).with_timeout(Duration::from_secs(15));
        let command = format!("BUSY {busy}");
        link.send(&command).await.unwrap();
        let outcome = link.send("POWER -20").await;
        assert_eq!(outcome.is_ok(), arrives, "{wire:?} {busy}");
        assert!(outcome.err().is_none_or(|it| it.failure.is_transient()));
        let last = if arrives { "POWER -20" } else { &command };
        assert_eq!(link.query("LAST?").await.unwrap(), last);
    }
}

#[tokio::test(start_paused = true)]
async fn a_gateway_names_an_address_that_it_lacks() {
    let server = Server::new(Wire::Vxi11, (17, toy(&[], 0)), &[]);
    let [link] = memory::links(&server, [5]);
    let error = link.query("ECHO? 1").await.unwrap_err().to_string();
    assert!(error.contains("`gpib0,5`: VXI-11 error 3"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn a_recording_with_faults_replays_to_the_same_outcomes() {
    async fn outcomes(link: &Link) -> Vec<Result<String, Failure>> {
        let mut outcomes = Vec::new();
        for round in 0..6 {
            link.send_unrecorded("ASIDE").await.unwrap();
            let outcome = link.query(&format!("ECHO? {round}")).await;
            outcomes.push(outcome.map_err(|error| error.failure));
            link.recover().await.unwrap();
        }
        outcomes
    }
    let faults = ["silence@ECHO#2", "garbage@ECHO#3", "drop@ECHO#5"];
    let link = memory::link(Some(Wire::Socket), &toy(&faults, 1));
    let record = Arc::new(Mutex::new(Vec::<Exchange>::new()));
    let sink = record.clone();
    link.record(move |exchange| sink.lock().unwrap().push(exchange.clone()));
    let live = outcomes(&link).await;
    assert!(live[0].is_ok() && live[1].is_err() && live[4].is_err());

    let replay = Link::scripted(record.lock().unwrap().clone());
    assert!(replay.finish_script().is_err());
    assert_eq!(outcomes(&replay).await, live);
    replay.finish_script().unwrap();

    let replay = Link::scripted(record.lock().unwrap().clone());
    let error = replay.query("ECHO? 7").await.unwrap_err().to_string();
    assert!(error.contains("at byte 7 from entry 1"), "{error}");
    assert!(replay.query("ECHO? 0").await.is_err(), "it stays diverged");
}
