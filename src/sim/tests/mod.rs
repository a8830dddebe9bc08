//! The simulators by themselves, and with the drivers on top.

mod commands;
mod correction;
mod faults;
mod found;
mod physics;
mod traffic;

use super::*;
use crate::instrument::{Analyzer, Model, Settings, Sweep};
use crate::rf::{Complex, Grid, Span, Trace};

const MODELS: [Model; 2] = [Model::Hp4395a, Model::Zvl];

/// A bench with its driver, configured.
struct Station {
    bench: Bench,
    analyzer: Box<dyn Analyzer>,
}

impl Station {
    async fn new(options: Options, settings: &Settings) -> Self {
        let profile = options.profile.clone();
        let bench = Bench::new(options);
        let mut analyzer = profile.connect(bench.link()).await.unwrap();
        analyzer.configure(settings).await.unwrap();
        Self { bench, analyzer }
    }

    async fn measure(&mut self, hookup: Hookup) -> Sweep {
        self.bench.connect(hookup).unwrap();
        self.analyzer.sweep(&mut |_| {}).await.unwrap()
    }
}

fn exact(model: Model) -> Options {
    Options {
        noise: 0.0,
        ..Options::for_model(model)
    }
}

fn with_points(points: usize) -> Settings {
    Settings {
        span: Span::linear(150e3, 50e6, points),
        ..Settings::default()
    }
}

fn constant(ohms: Complex) -> Dut {
    let grid = Grid::new(vec![10.0, 1e9]).unwrap();
    Dut::Impedance(Trace::from_fn(&grid, |_| ohms).unwrap())
}

/// The greatest distance between two runs of values, which must be equally long.
fn farthest(left: &[Complex], right: &[Complex]) -> f64 {
    assert_eq!(left.len(), right.len());
    left.iter()
        .zip(right)
        .map(|(a, b)| (a - b).norm())
        .fold(0.0, f64::max)
}
