//! An appliance through the mains cycle, and the channel in each of its states.

mod channel;

pub(super) use channel::add_states;

use super::wording::state_names;
use super::{Axis, Figure, Heat, Layer, Panel, Report, Stroke};
use crate::analysis::cycle::{Behaviour, Cycle, PHASES};
use crate::formats::Table;
use crate::rf::quantity::hertz;
use crate::rf::statistics::mean;
use crate::rf::{Band, Complex, Doubt, DoubtKind, Provenance};
use crate::scenario::{Error, Scenario};

/// The states as a table, and the map of |Z| against phase and frequency.
pub(crate) fn report(title: &str, cycle: &Cycle, provenance: Provenance) -> Report {
    let [longer, briefer] = &cycle.states;
    let (grid, names) = (longer.grid(), state_names(cycle.duty));
    let bands = |kind| grid.bands_where(|i| cycle.behaviour[i] == kind);
    let mut report = Report::new(title, provenance);
    report.conclude(match cycle.duty {
        Some(duty) => format!(
            "The appliance spends {:.1} % of the time in state 1, and {:.1} % in state 2.",
            100.0 * (1.0 - duty),
            100.0 * duty
        ),
        None => "No switching between two states was found.".into(),
    });
    report.say(format!("Frequencies: {grid}"));
    report.say(match cycle.mains_hz {
        Some(hz) => format!("The impedance follows mains of {hz:.2} Hz."),
        None => "Nothing follows the mains.".into(),
    });
    let phase = if cycle.triggered {
        "The phase is counted from the trigger, and includes the analyzer's trigger delay."
    } else {
        "There was no trigger, so the phase is relative: state 2 is centred on 90°."
    };
    for (kind, words) in [
        (Behaviour::TwoStates, "Two states"),
        (Behaviour::Steady, "Steady within the noise"),
    ] {
        if !bands(kind).is_empty() {
            report.say(format!("{words}: {}", Band::list(&bands(kind))));
        }
    }
    for (kind, words) in [
        (
            Behaviour::Gradual,
            "changes gradually, so the two states only stand for its two halves; go by the map",
        ),
        (
            Behaviour::Unlocked,
            "jumps out of time with the mains, so the map means nothing there",
        ),
    ] {
        let message = |bands: &str| format!("at {bands} the impedance {words}");
        let doubt = Doubt::at_points(
            DoubtKind::Varying,
            grid,
            |i| cycle.behaviour[i] == kind,
            message,
        );
        report.provenance.doubt(doubt);
    }
    report.set("mains_hz", cycle.mains_hz);
    report.set(
        "phase",
        if cycle.triggered {
            "triggered"
        } else {
            "relative"
        },
    );
    report.set(
        "states",
        if cycle
            .behaviour
            .iter()
            .all(|&kind| kind == Behaviour::Steady)
        {
            1
        } else {
            2
        },
    );
    report.set("duty", cycle.duty.map(|duty| [1.0 - duty, duty]));
    report.set("behaviour", &cycle.behaviour);
    let two_states = cycle
        .behaviour
        .iter()
        .map(|&kind| kind == Behaviour::TwoStates);
    report.table = Some(
        Table::over(grid)
            .complex("z1", longer.values())
            .complex("z2", briefer.values())
            .flags("two_states", two_states),
    );

    let mut panels = Panel::bode(grid);
    for ((state, name), stroke) in cycle
        .states
        .iter()
        .zip(&names)
        .zip([Stroke::Solid, Stroke::Dashed])
    {
        let [size, angle] = panels;
        panels = [
            size.curve(
                name,
                stroke,
                grid.hz(),
                state.values().iter().map(|z| z.norm()),
            ),
            angle.curve(name, stroke, grid.hz(), state.degrees()),
        ];
    }
    report.figure = Some(Figure::new(title, panels.into()));
    report.attach("map", map(cycle, phase, report.provenance.clone()));
    report
}

/// The impedance at each frequency and phase.
pub(crate) fn map(cycle: &Cycle, phase: &str, provenance: Provenance) -> Report {
    let hz = cycle.states[0].grid().hz();
    let cells: Vec<Complex> = cycle.map.iter().flatten().copied().collect();
    let degrees = |cell: usize| ((cell % PHASES) as f64 + 0.5) * 360.0 / PHASES as f64;
    let mut report = Report::new("|Z| through the mains cycle", provenance);
    report.say(phase);
    report.table = Some(
        Table::default()
            .numbers(
                "frequency_hz",
                (0..cells.len()).map(|cell| hz[cell / PHASES]),
            )
            .numbers(
                if cycle.triggered {
                    "phase_deg"
                } else {
                    "relative_phase_deg"
                },
                (0..cells.len()).map(degrees),
            )
            .complex("z", &cells),
    );
    let rows = cycle
        .map
        .iter()
        .map(|row| row.iter().map(|z| z.norm()).collect())
        .collect();
    let heat = Heat {
        scale: Axis::log("|Z|", "ohm"),
        x: (0.0, 360.0),
        y: (-0.5, hz.len() as f64 - 0.5),
        rows,
    };
    let x = Axis::linear(
        if cycle.triggered {
            "Phase of the mains"
        } else {
            "Relative phase of the mains"
        },
        "°",
    );
    let panel = Panel::new(x, Axis::named("", hz.iter().copied().map(hertz).collect()))
        .layer(Layer::Heat(heat));
    report.figure = Some(Figure::new(&report.title, vec![panel]));
    report
}

/// The channel with the appliance at `at` in each state, at the measured frequencies.
pub(crate) fn channels(
    cycle: &Cycle,
    provenance: &Provenance,
    scenario: Scenario,
    at: &str,
) -> Result<Report, Error> {
    let grid = cycle.states[0].grid();
    let scenario = scenario.on(grid.clone());
    let ends = &scenario.ends;
    let form = scenario.whole()?.bilinear(ends, at, grid)?;
    let mut report = Report::new(
        format!(
            "Predicted channel from {} to {} in each state, with the appliance at {at}",
            ends.from, ends.to
        ),
        scenario.provenance()?.and(provenance),
    );
    let mut table = Table::over(grid).numbers("h_without_db", form.unloaded().decibels());
    let mut panel = Panel::new(Axis::bode(grid), Axis::linear("|H|", "dB"));
    let mut levels = Vec::new();
    for (n, (state, name)) in cycle.states.iter().zip(state_names(cycle.duty)).enumerate() {
        let h = form.transfer(state)?;
        table = table
            .complex(&format!("h{}", n + 1), h.values())
            .numbers(&format!("h{}_db", n + 1), h.decibels());
        panel = panel.line(&name, grid.hz(), h.decibels()).curve(
            &name,
            Stroke::Dots,
            grid.hz(),
            h.decibels(),
        );
        report.say(format!(
            "In {name}, the channel loses {:.2} dB on average at these frequencies.",
            -mean(h.decibels())
        ));
        levels.push(h.decibels());
    }
    let swings = levels[0]
        .iter()
        .zip(&levels[1])
        .map(|(a, b)| (a - b).abs())
        .zip(grid.hz());
    if let Some((swing, &hz)) = swings.max_by(|a, b| a.0.total_cmp(&b.0)) {
        report.conclude(format!(
            "The channel swings by up to {swing:.2} dB, at {}.",
            hertz(hz)
        ));
        report.set("largest_swing_db", swing);
    }
    report.table = Some(table);
    report.figure = Some(Figure::new(
        &report.title,
        vec![panel.dashed("without", grid.hz(), form.unloaded().decibels())],
    ));
    Ok(report)
}
