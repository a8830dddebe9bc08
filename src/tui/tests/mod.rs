//! The live view as a whole: fed by hand, and running on the simulated bench.

mod behaviour;
mod day;
mod layers;
mod running;
mod snapshots;

use std::f64::consts::TAU;
use std::path::Path;

use tokio::sync::oneshot;

use super::acquisition::{Asked, Mark, Question, Report, Stage};
use super::headless::Headless;
use crate::calibration::{Baseline, Kit};
use crate::protocol::{Decision, Procedure, steps};
use crate::rf::{Complex, Raw, Span, Trace, reflection_of};
use crate::session::Store;

/// A LISN: 100 ohm across 100 µH.
fn bench(hz: f64) -> Complex {
    (0.01 + Complex::new(0.0, TAU * hz * 100e-6).inv()).inv()
}

/// 10 ohm, 2 µH and 1 nF in series, across 20 pF: 10 ohm at 3.559 MHz, and some 10 kohm at
/// 25.4 MHz, which is beyond what the bench can measure.
fn appliance(hz: f64) -> Complex {
    let jw = Complex::new(0.0, TAU * hz);
    ((10.0 + jw * 2e-6 + (jw * 1e-9).inv()).inv() + jw * 20e-12).inv()
}

/// What an ideal analyzer reads of `ohms`, with noise that only `seed` decides.
fn reading(seed: u64, ohms: impl Fn(f64) -> Complex) -> Trace<Raw> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut noise = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        ((state >> 40) as f64 / f64::from(1 << 24) - 0.5) * 2e-3
    };
    let read = |hz| reflection_of(ohms(hz)) + Complex::new(noise(), noise());
    Trace::from_fn(&Span::default().grid().unwrap(), read).unwrap()
}

fn beside_the_bench(seed: u64, ohms: impl Fn(f64) -> Complex) -> Trace<Raw> {
    reading(seed, |hz| (bench(hz).inv() + ohms(hz).inv()).inv())
}

/// A calibrated view of `network` that has had two sweeps of the appliance.
fn measuring(network: &str, width: u16, height: u16) -> Headless {
    let mut view = Headless::new(Path::new(network), width, height).unwrap();
    let frozen = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/session-1");
    view.library.store = Store::new(frozen);
    let reference: Vec<_> = (1..=4).map(|seed| reading(seed, bench)).collect();
    let baseline = Baseline::new(&Kit::default(), None, &reference, &[]).unwrap();
    view.connect(Some(baseline)).unwrap();
    (5..7).for_each(|seed| view.sweep(beside_the_bench(seed, appliance)));
    view
}

impl Headless {
    /// Starts the appliance procedure, and brings it to the step at `index`.
    fn reach_step(&mut self, index: usize) {
        self.press("cdvd\n");
        let job = &self.app.bench.as_ref().unwrap().job;
        let mut plan = job.plan.clone();
        plan.procedure = Procedure::Appliance {
            states: vec!["on".into()],
        };
        let steps = steps(&plan, &job.settings.mode, &job.profile.kit);
        let mark = |place| {
            if place < index {
                Mark::Passed("as expected".into())
            } else {
                Mark::ToDo
            }
        };
        let id = steps[index].id.clone();
        let steps = steps
            .into_iter()
            .enumerate()
            .map(|(place, step)| (step, mark(place)))
            .collect();
        self.report(Report::Protocol(Stage::Started {
            id: "20300101T000000Z-dvd".into(),
            steps,
        }));
        self.report(Report::Protocol(Stage::Step(id)));
    }

    fn ask(&mut self, asked: Asked) -> oneshot::Receiver<Decision> {
        let (reply, answer) = oneshot::channel();
        self.report(Report::Protocol(Stage::Asked(Question { asked, reply })));
        answer
    }

    #[track_caller]
    fn shows(&mut self, wanted: &str) {
        let text = self.text().unwrap();
        assert!(text.contains(wanted), "no {wanted:?} in\n{text}");
    }

    /// The number that follows `label` on the screen.
    #[track_caller]
    fn number_after(&mut self, label: &str) -> f64 {
        let text = self.text().unwrap();
        let (_, rest) = text
            .rsplit_once(label)
            .unwrap_or_else(|| panic!("no {label:?} in\n{text}"));
        rest.split_whitespace().next().unwrap().parse().unwrap()
    }
}
