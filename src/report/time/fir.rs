//! FIR taps, and what cutting the response short costs.

use crate::formats::Table;
use crate::report::{Axis, Figure, Panel, Report, Stroke};
use crate::rf::quantity::{hertz, significant};
use crate::rf::{Provenance, Spacing, decibels};
use crate::scenario::Filter;

pub(crate) fn taps(title: String, filter: &Filter, provenance: Provenance) -> Report {
    let (fir, error) = (&filter.fir, filter.relative_error);
    let (target, response) = (&fir.target, &fir.response);

    let samples: Vec<f64> = (0..fir.taps.len())
        .map(|k| (fir.delay + k) as f64)
        .collect();
    let times: Vec<f64> = samples.iter().map(|n| n / fir.sample_rate_hz).collect();
    let mut report = Report::new(title, provenance);
    report.conclude(format!(
        "The filter has {} taps at {}, after a delay of {} samples.",
        fir.taps.len(),
        hertz(fir.sample_rate_hz),
        fir.delay
    ));
    report.conclude(format!(
        "From {}, it differs from the channel by {} % RMS ({:.1} dB).",
        target.grid().band(),
        significant(100.0 * error, 2),
        decibels(error.into())
    ));
    report.set("sample_rate_hz", fir.sample_rate_hz);
    report.set("delay_samples", fir.delay);
    report.set("taps", &fir.taps);
    report.set("band", target.grid().band());
    report.set("relative_error", error);
    report.set("error_db", decibels(error.into()));
    report.table = Some(
        Table::default()
            .numbers("sample", samples)
            .numbers("time_s", times.clone())
            .numbers("tap", fir.taps.clone()),
    );

    let hz = target.grid().hz();
    let misfit = response
        .values()
        .iter()
        .zip(target.values())
        .map(|(a, b)| decibels(a - b).max(-120.0));
    let panels = vec![
        Panel::new(Axis::linear("Time", "s"), Axis::linear("Tap", "")).curve(
            "",
            Stroke::Stems,
            &times,
            fir.taps.clone(),
        ),
        Panel::new(Axis::frequency(Spacing::Linear), Axis::linear("|H|", "dB"))
            .line("channel", hz, target.decibels())
            .dashed("filter", hz, response.decibels()),
        Panel::new(
            Axis::frequency(Spacing::Linear),
            Axis::linear("|Channel − filter|", "dB"),
        )
        .line("", hz, misfit),
    ];
    report.figure = Some(Figure::new(&report.title, panels));
    report
}
