//! A predicted channel.

use serde_json::json;

use super::diagram::Diagram;
use super::spread::Bands;
use super::wording::{frequencies, listed, notches_in_words};
use super::{Axis, Figure, Format, Panel, Report};

use crate::analysis::{Notch, NotchChanges, Prediction, notches};
use crate::formats::{Table, touchstone};

use crate::rf::quantity::{hertz, significant};
use crate::rf::statistics::mean;
use crate::rf::{Complex, Trace, Transfer};
use crate::scenario::{Error, Scenario};

/// The channel with and without the plugs: attenuation, notches and data rate.
pub(crate) fn report(scenario: &Scenario) -> Result<Report, Error> {
    let Scenario { ends, plugs, .. } = scenario;
    let (grid, prediction, whole) = (scenario.grid(), scenario.predict()?, scenario.whole()?);
    let two_port = whole.two_port(&ends.from, &ends.to, grid)?;
    let names: Vec<String> = plugs
        .iter()
        .map(|plug| format!("{} at {}", plug.name(), plug.at()))
        .collect();
    let compared = !plugs.is_empty();

    let mut report = Report::new(
        format!("Predicted channel from {} to {}", ends.from, ends.to),
        prediction.provenance.clone(),
    );
    let terminations = format!("source {}, load {}", ohms(ends.source), ohms(ends.load));
    report.say(format!("Sweep: {grid}"));
    report.say(format!("Ends: {terminations}"));
    if whole.has_earth() {
        report.say(
            "The wiring has three conductors. H is from live to neutral, and neither end is connected to earth.",
        );
    }
    report.set("conductors", 2 + u8::from(whole.has_earth()));
    report.set("from", &ends.from);
    report.set("to", &ends.to);
    report.set("points", grid.points());
    report.set("band", grid.band());
    report.set(
        "plugged",
        plugs
            .iter()
            .map(|plug| json!({"name": plug.name(), "at": plug.at()}))
            .collect::<Vec<_>>(),
    );
    attenuation(&mut report, &prediction, &two_port.s21().decibels(), &names);
    describe_notches(&mut report, &prediction, compared);
    super::rate::add(&mut report, scenario);

    let mut table = Table::channel_with(&prediction.channel, two_port.s21().decibels());
    if compared {
        table = table
            .complex("h_without", prediction.without.values())
            .numbers("h_without_db", prediction.without.decibels());
    }
    if let Some(of_loads) = &prediction.uncertainty {
        table = table
            .numbers("u_h_re", of_loads.iter().map(|c| c.u_re()))
            .numbers("u_h_im", of_loads.iter().map(|c| c.u_im()));
    }
    let bands = Bands::describe(&mut report, scenario, &prediction);
    let table = bands.tabulate(table);
    report.table = Some(table.between(ends));
    report.texts.push((
        Format::S2p,
        touchstone::write_two_port(&two_port, &[report.title.clone()]),
    ));
    let subtitle =
        format!("H is the voltage at the load over the EMF of the source; {terminations}");
    let figure = Figure::new(&report.title, panels(&prediction, &names, bands)).subtitle(subtitle);
    report.figure = Some(figure.with_wiring(Diagram::of(&whole, Some(ends))));
    super::cycle::add_states(&mut report, scenario)?;
    Ok(report)
}

fn ohms(z: Complex) -> String {
    match z {
        _ if z.norm() > 1e15 => "open".into(),
        _ if z.im == 0.0 => format!("{} ohm", significant(z.re, 4)),
        _ => format!(
            "{}{}{}j ohm",
            significant(z.re, 4),
            if z.im < 0.0 { "" } else { "+" },
            significant(z.im, 4)
        ),
    }
}

fn attenuation(report: &mut Report, prediction: &Prediction, s21_db: &[f64], plugs: &[String]) {
    let compared = !plugs.is_empty();
    let loss = |h: &Trace<Transfer>| -mean(h.decibels());
    let (with, without, s21) = (
        loss(&prediction.channel),
        loss(&prediction.without),
        -mean(s21_db.iter().copied()),
    );
    report.conclude(match compared {
        true => format!(
            "The channel loses {with:.2} dB on average with {} plugged in, and {without:.2} dB without.",
            listed(plugs.iter().cloned())
        ),
        false => format!("The channel loses {with:.2} dB on average."),
    });
    report.say(format!(
        "The loss is that of H, the voltage at the load over the EMF of the source. A 50 ohm analyzer shows S21 instead, whose mean loss is {s21:.2} dB."
    ));
    report.set("mean_attenuation_db", with);
    report.set("mean_s21_attenuation_db", s21);
    if compared {
        report.set("mean_attenuation_without_db", without);
    }
}

fn describe_notches(report: &mut Report, prediction: &Prediction, compared: bool) {
    let found = notches(&prediction.channel);
    report.say(notches_in_words(&found));
    report.set("notches", &found);
    if compared {
        let changes = NotchChanges::between(&prediction.without, &prediction.channel);
        let shift = |(was, is): &(Notch, Notch)| {
            format!(
                "from {} to {}",
                hertz(was.frequency_hz),
                hertz(is.frequency_hz)
            )
        };
        let noun = |count: usize| if count == 1 { "notch" } else { "notches" };
        let effects = [
            (
                "removes",
                changes.removed.len(),
                format!("at {}", frequencies(&changes.removed)),
            ),
            (
                "moves",
                changes.moved.len(),
                listed(changes.moved.iter().map(shift)),
            ),
            (
                "creates",
                changes.created.len(),
                format!("at {}", frequencies(&changes.created)),
            ),
        ];
        for (verb, count, places) in effects.iter().filter(|it| it.1 > 0) {
            report.say(format!(
                "  Plugging in {verb} the {} {places}.",
                noun(*count)
            ));
        }
        report.set("notches_removed", &changes.removed);
        report.set(
            "notches_moved",
            changes
                .moved
                .iter()
                .map(|(was, is)| json!({"before": was, "after": is}))
                .collect::<Vec<_>>(),
        );
        report.set("notches_created", &changes.created);
    }
}

fn panels(prediction: &Prediction, names: &[String], bands: Bands) -> Vec<Panel> {
    let (grid, hz) = (prediction.channel.grid(), prediction.channel.grid().hz());
    let x = Axis::as_swept(grid);
    let (with, without) = (prediction.channel.decibels(), prediction.without.decibels());
    let panel = |label| Panel::new(x.clone(), Axis::linear(label, "dB"));
    let banded = |panel: Panel, band: Option<Vec<(f64, f64)>>| match band {
        Some(band) => panel.band(bands.label, hz, band),
        None => panel,
    };
    if names.is_empty() {
        let phase = Panel::new(
            x.clone(),
            Axis::linear("Phase of H", "°").between(-195.0, 195.0),
        );
        return vec![
            banded(panel("|H|"), bands.level).line("H", hz, with),
            phase.line("H", hz, prediction.channel.degrees()),
        ];
    }
    let label = format!("with {}", names.join(", "));
    let change = with
        .iter()
        .zip(&without)
        .map(|(with, without)| with - without);
    let change = banded(panel("Change"), bands.change).line(&label, hz, change);
    let level = banded(panel("|H|").dashed("without", hz, without), bands.level);
    vec![level.line(&label, hz, with), change]
}
