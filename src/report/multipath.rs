//! A multipath channel: estimated from H(f), or made from its paths.

use serde_json::json;

use super::{Axis, Figure, Panel, Report, Stroke};
use crate::analysis::multipath::{Channel, Constant, Estimate, Method, Options, Path};
use crate::formats::Table;
use crate::network::Ends;
use crate::rf::quantity::{counted, significant};
use crate::rf::statistics::median;
use crate::rf::{DoubtKind, Provenance, Spacing, Trace, Transfer, decibels};

/// Between 50 ohm ends.
const S21_PER_H: f64 = 2.0;

/// The summary and the JSON, which reads back as a [`Channel`].
fn describe(
    title: String,
    channel: &Channel,
    uncertainties: &[Path],
    provenance: Provenance,
) -> Report {
    let mut report = Report::new(title, provenance);
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    for (i, &Path { gain, length_m }) in channel.paths.iter().enumerate() {
        let delay_s = length_m / channel.velocity_m_per_s;
        let mut row = vec![
            significant(gain, 4),
            format!("{length_m:.3} m"),
            format!("{:.2} ns", delay_s * 1e9),
        ];
        let mut entry = json!({"gain": gain, "delay_s": delay_s, "length_m": length_m});
        if let Some(u) = uncertainties.get(i) {
            row.push(format!("±{}", significant(u.gain, 2)));
            row.push(format!("±{} m", significant(u.length_m, 2)));
            (entry["u_gain"], entry["u_length_m"]) = (u.gain.into(), u.length_m.into());
        }
        rows.push(row);
        entries.push(entry);
    }
    let headings = [
        "Gain",
        "Length",
        "Delay",
        "Error of gain",
        "Error of length",
    ];
    let columns = if uncertainties.is_empty() { 3 } else { 5 };
    report.tabulate("The paths:", &headings[..columns], rows);
    report.set("paths", entries);
    let Channel {
        a0,
        a1,
        k,
        velocity_m_per_s,
        ..
    } = *channel;
    for (key, value) in [
        ("a0", a0),
        ("a1", a1),
        ("k", k),
        ("velocity_m_per_s", velocity_m_per_s),
    ] {
        report.set(key, value);
    }
    let [a0, a1, k, velocity] = [a0, a1, k, velocity_m_per_s].map(|value| significant(value, 4));
    report.say(format!(
        "Loss per metre: a0 = {a0} /m, a1 = {a1} s^k/m, k = {k}"
    ));
    report.say(format!("Velocity: {velocity} m/s"));
    report
}

fn figure(title: &str, channel: &Channel, magnitude: impl FnOnce(Panel) -> Panel) -> Figure {
    let lengths: Vec<f64> = channel.paths.iter().map(|path| path.length_m).collect();
    let longest = lengths.iter().copied().fold(1.0, f64::max);
    let paths = Panel::new(
        Axis::linear("Path length", "m").between(0.0, 1.05 * longest),
        Axis::linear("Gain", ""),
    )
    .titled("Paths")
    .curve(
        "",
        Stroke::Stems,
        &lengths,
        channel.paths.iter().map(|path| path.gain),
    );
    Figure::new(
        title,
        vec![
            magnitude(Panel::new(
                Axis::frequency(Spacing::Linear),
                Axis::linear("|H|", "dB"),
            )),
            paths,
        ],
    )
}

pub(crate) fn synthesised(title: String, channel: &Channel, h: &Trace<Transfer>) -> Report {
    let mut report = describe(title, channel, &[], Provenance::simulated("a sum of paths"));
    report.say(format!("Sweep: {}", h.grid()));

    report.table = Some(Table::channel(h, S21_PER_H));
    report.figure = Some(figure(&report.title, channel, |panel| {
        panel.line("", h.grid().hz(), h.decibels())
    }));
    report
}

pub(crate) fn estimated(
    title: String,
    h: &Trace<Transfer>,
    ends: Option<&Ends>,
    options: &Options,
    estimate: &Estimate,
    provenance: Provenance,
) -> Report {
    let Estimate {
        channel,
        uncertainties,
        fitted,
        relative_error,
        ..
    } = estimate;
    let mut report = describe(title, channel, uncertainties, provenance);
    report.say(match options.constant {
        Constant::Given(_) => {
            "The constant a0 is assumed, because H cannot tell it from the gains. See `--a0` and `--first-gain`."
        }
        Constant::FirstGain(_) => "The constant a0 follows from the gain given for the first path.",
    });
    if options.exponent.is_none() && !estimate.exponent_was_fitted {
        report.say("The exponent k is kept at 1, since no other value fits significantly better.");
    }
    let method = if options.method == Method::Pencil {
        "pencil"
    } else {
        "fdml"
    };
    let error_db = decibels((*relative_error).into());
    report.conclude(format!(
        "A sum of {} matches the channel with an error of {} % RMS ({error_db:.1} dB).",
        counted(channel.paths.len(), "path"),
        significant(100.0 * relative_error, 3),
    ));
    let count = if options.paths.is_some() {
        "given"
    } else {
        "chosen by the fit"
    };
    report.say(format!(
        "Method: {method}, with the number of paths {count}"
    ));
    report.say(format!("Sweep: {}", h.grid()));
    report.set("method", method);
    report.set("relative_error", relative_error);
    report.set("error_db", error_db);
    report.set(
        "a0_estimated",
        matches!(options.constant, Constant::FirstGain(_)),
    );
    report.set("k_estimated", estimate.exponent_was_fitted);
    report.set("complete", !estimate.incomplete);
    report.warn(DoubtKind::Model, doubts(h, estimate));

    let table = match ends {
        Some(ends) if ends.are_usual() => Table::channel(fitted, S21_PER_H),
        _ => Table::channel_with(fitted, vec![f64::NAN; h.grid().points()]),
    };
    let table = table.complex("data", h.values());
    report.table = Some(ends.into_iter().fold(table, Table::between));
    let (hz, floor) = (
        h.grid().hz(),
        h.decibels().into_iter().fold(f64::MIN, f64::max) - 120.0,
    );
    let misfit = fitted
        .values()
        .iter()
        .zip(h.values())
        .map(|(a, b)| decibels(a - b).max(floor));
    let curves = |panel: Panel| {
        panel
            .line("data", hz, h.decibels())
            .dashed("fit", hz, fitted.decibels())
    };
    let mut figure = figure(&report.title, channel, curves);
    // In a panel of its own, since it lies far below the channel.
    let left = Panel::new(
        figure.panels[0].x.clone(),
        Axis::linear("|Data − fit|", "dB"),
    );
    figure.panels.insert(1, left.line("", hz, misfit));
    report.figure = Some(figure);
    report
}

fn doubts(h: &Trace<Transfer>, estimate: &Estimate) -> Vec<String> {
    let Channel {
        paths,
        velocity_m_per_s,
        ..
    } = &estimate.channel;
    let mut doubts = Vec::new();
    if estimate.incomplete {
        let reach =
            velocity_m_per_s / median(h.grid().hz().windows(2).map(|pair| pair[1] - pair[0]));
        doubts.push(format!(
            "what is left over is not noise, so the uncertainties are too small: there are more paths than these, or reactive loads, or paths beyond the {} m that this sweep determines",
            significant(reach, 3)
        ));
    }
    let vague = |(path, u): &(&Path, &Path)| path.gain.abs() < 4.0 * u.gain;
    let lengths: Vec<String> = paths
        .iter()
        .zip(&estimate.uncertainties)
        .filter(vague)
        .map(|(path, _)| format!("{:.1}", path.length_m))
        .collect();
    if !lengths.is_empty() {
        doubts.push(format!(
            "the gains at {} m are not determined: these are noise, or too close to a neighbour to be told apart; ask for fewer --paths",
            lengths.join(", ")
        ));
    }
    doubts
}
