//! The current view as a [`Report`]: its charts as they stand, and the numbers behind them.

use super::app::{App, View};
use super::chart::{Plot, Waterfall};
use super::library::{Export, Overlay, Request, Stored};
use super::panels::{channel, impedance, protocol, result, sessions, waterfall};
use super::state::Reading;
use crate::formats::Table;
use crate::network::Load;
use crate::protocol::library;
use crate::report::{self, Axis, Figure, Heat, Layer, Panel, Report};
use crate::rf::Provenance;
use crate::scenario::Scenario;

/// The width of an exported waterfall, in cells.
const HEAT_COLUMNS: usize = 256;

/// What writes the view out. If it shows nothing, the user is told so.
pub(super) fn request(app: &mut App) -> Option<Request> {
    let Some((view, export)) = of_view(app) else {
        app.tell("There is nothing to export in this view yet.");
        return None;
    };
    let time = app.time();
    Some(Request::Export { view, time, export })
}

/// The name of the view, and how to make its report.
fn of_view(app: &App) -> Option<(&'static str, Export)> {
    let reading = app.signal.reading.as_ref();
    let provenance = match &app.player {
        Some(player) => library::origin(&player.replay.session),
        None => Provenance::of("the bench", app.is_simulated()),
    };

    let found = app.checklist.as_ref().and_then(|it| it.result.as_deref());
    let ready = |report: Report| -> Export { Box::new(|| Ok(report)) };
    let (name, panels, make) = match app.view {
        View::Impedance => (
            "impedance",
            panels(app, impedance::plots(app, &app.grid()?)),
            ready(of_reading(app, reading?, provenance)),
        ),
        View::Channel => {
            let channel = app.channel.as_ref()?;
            let (solution, wiring) = (channel.solved()?, &channel.wiring);
            let mut scenario = Scenario::clone(wiring).on(solution.form.grid().clone());
            scenario.modem = (*app.modem).clone();
            if let Some(estimate) = reading.and_then(Reading::estimate) {
                let load = Load::estimated(estimate, &provenance).named("the appliance");
                scenario.plug(&wiring.at, load).ok()?;
            }
            let make = move || {
                let mut report = report::prediction::report(&scenario)?;
                report.provenance.join(&provenance);
                Ok(report)
            };
            (
                "channel",
                panels(app, channel::plots(app, channel, solution)),
                Box::new(make) as Export,
            )
        }
        View::Waterfall => {
            let waterfall = waterfall::history(app)?;
            (
                "waterfall",
                vec![heat(&waterfall)],
                ready(of_history(&waterfall, reading?, provenance)),
            )
        }
        View::Protocol if found.is_some() => {
            let found = found.filter(|found| !found.traces.is_empty())?;
            let mut report = of_traces(&found.traces.iter().collect::<Vec<_>>());
            report.title = found.session.name().into();
            (
                "result",
                panels(app, result::plots(app, found)),
                ready(report),
            )
        }
        View::Protocol => {
            let checklist = app.checklist.as_ref()?;
            let (preview, title) = (
                checklist.preview.reading.as_ref()?,
                format!("{}, uncalibrated", checklist.preview.step),
            );
            (
                "protocol",
                panels(app, protocol::plots(checklist)),
                ready(report::impedance::plain(
                    &title,
                    preview.impedance(),
                    &[],
                    provenance,
                )),
            )
        }
        View::Sessions => {
            let traces = Some(sessions::compared(app)).filter(|traces| !traces.is_empty())?;

            (
                "sessions",
                panels(app, sessions::plots(app)),
                ready(of_traces(&traces)),
            )
        }
    };
    let subtitle = subtitle(app);
    let export = move || {
        let mut report = make()?;

        report.figure = Some(Figure::new(&report.title, panels).subtitle(subtitle));
        Ok(report)
    };
    Some((name, Box::new(export)))
}

fn subtitle(app: &App) -> String {
    match (&app.player, &app.bench) {
        _ if app.view == View::Sessions => String::new(),
        (Some(player), _) => format!(
            "{}, sweep {} of {}",
            player.replay.session.id(),
            player.index + 1,
            player.count()
        ),
        (None, Some(bench)) => format!(
            "Exported {}; {}",
            app.time().format("%Y-%m-%d %H:%M:%S UTC"),
            bench.settings()
        ),
        (None, None) => String::new(),
    }
}

/// The charts on the scales that they have on the screen.
fn panels(app: &App, plots: Vec<Plot>) -> Vec<Panel> {
    let panel = |Plot { mut panel, .. }| {
        let shown = app
            .layout
            .charts
            .iter()
            .find(|frame| frame.label == panel.y.label);
        panel.y.range = shown
            .map(|frame| (frame.y.low, frame.y.high))
            .or(panel.y.range);
        panel.y.unit = panel.y.unit.replace("deg", "°");
        panel
    };
    plots.into_iter().map(panel).collect()
}

fn of_reading(app: &App, reading: &Reading, provenance: Provenance) -> Report {
    let mut report = match reading.estimate() {
        Some(estimate) => report::impedance::estimated(reading.label(), estimate, provenance),
        None => report::impedance::plain(reading.label(), reading.impedance(), &[], provenance),
    };
    report.table = report.table.map(|mut table| {
        if let Reading::Uncalibrated(z) = reading {
            table = table.flags("calibrated", z.values().iter().map(|_| false));
        }
        for (ranges, name) in app
            .signal
            .envelope
            .iter()
            .flatten()
            .zip(["z_abs", "z_deg", "z_re", "z_im"])
        {
            table = table.numbers(&format!("{name}_min"), ranges.iter().map(|range| range.0));
            table = table.numbers(&format!("{name}_max"), ranges.iter().map(|range| range.1));
        }
        table
    });
    report
}

fn heat(waterfall: &Waterfall) -> Panel {
    let ((name, unit), sweeps) = (waterfall.quantity(), waterfall.rows.len());
    let values = |levels: Vec<f32>| {
        levels
            .into_iter()
            .map(|level| waterfall.value(level))
            .collect()
    };
    let half = 0.5 / (HEAT_COLUMNS - 1) as f64;
    let heat = Heat {
        scale: Axis {
            log: waterfall.baseline.is_none(),
            ..Axis::linear(name, unit)
        },
        x: (waterfall.x.value(-half), waterfall.x.value(1.0 + half)),
        y: (0.5 - sweeps as f64, 0.5),
        rows: waterfall
            .reduce(&waterfall.bins(HEAT_COLUMNS), sweeps)
            .into_iter()
            .rev()
            .map(values)
            .collect(),
    };
    let varies = waterfall.rows.iter().any(|row| !row.varying.is_empty());
    let remark = if varies {
        " (|Z| varies within a sweep)"
    } else {
        ""
    };
    let span = waterfall.rows.back().map_or(0.0, |row| waterfall.age(row));
    Plot::new(
        waterfall.x,
        Axis::linear(&format!("Sweep, over {span:.1} s{remark}"), ""),
    )
    .panel
    .layer(Layer::Heat(heat))
}

/// A row for each point of each sweep, the oldest first; the newest is at time 0.
fn of_history(waterfall: &Waterfall, reading: &Reading, provenance: Provenance) -> Report {
    let hz = waterfall.grid.hz();
    let cells = || {
        let rows = waterfall.rows.iter().rev();
        rows.flat_map(|row| (0..hz.len()).map(move |point| (row, point)))
    };
    let table = Table::default()
        .numbers("frequency_hz", cells().map(|(_, point)| hz[point]))
        .numbers("time_s", cells().map(|(row, _)| 0.0 - waterfall.age(row)))
        .numbers(
            "z_abs",
            cells().map(|(row, point)| f64::from(10f32.powf(row.levels[point] / 20.0))),
        )
        .flags(
            "varies",
            cells().map(|(row, point)| row.varies_in(&(point..point + 1))),
        );
    Report {
        table: Some(table),
        ..Report::new(format!("{} against time", reading.label()), provenance)
    }
}

/// A row for each point of each trace: ohms for an impedance, H for a channel.
fn of_traces(traces: &[&Overlay]) -> Report {
    let mut rows = Vec::new();
    for trace in traces {
        match &trace.stored {
            Stored::Impedance(z, reliable) => rows.extend(
                z.iter()
                    .zip(reliable)
                    .map(|((hz, z), &reliable)| (hz, z, reliable, "z", &trace.label)),
            ),
            Stored::Channel(h) => {
                let points = h.iter().zip(trace.provenance.reliable(h.grid()));
                rows.extend(points.map(|((hz, h), reliable)| (hz, h, reliable, "h", &trace.label)))
            }
        }
    }
    let table = Table::default()
        .text("trace", rows.iter().map(|row| row.4.clone()))
        .text("quantity", rows.iter().map(|row| row.3.into()))
        .numbers("frequency_hz", rows.iter().map(|row| row.0))
        .complex("value", &rows.iter().map(|row| row.1).collect::<Vec<_>>())
        .flags("reliable", rows.iter().map(|row| row.2));
    // The rows of each trace hold its own marks.
    let each = traces.iter().map(|trace| trace.provenance.as_remarks());
    let provenance = each.fold(Provenance::stated(), |all, one| all.and(&one));
    Report {
        table: Some(table),
        ..Report::new("Sessions compared", provenance)
    }
}
