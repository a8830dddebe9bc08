//! An ensemble: percentile bands of H, and the distributions of its figures.

use super::wording::rate_basis;
use super::{Axis, Figure, Panel, Report};
use crate::analysis::ensemble::{Outcome, Shard, Tally};
use crate::analysis::rate::megabits;
use crate::formats::Table;
use crate::rf::quantity::{self, Unit};
use crate::rf::{Grid, Spacing};
use crate::scenario::Error;
use crate::scenario::ensemble::{Percentiles, Statistics};

const PERCENTILES: [u8; 5] = [5, 25, 50, 75, 95];

/// The range over four campaigns, whose attenuations of S21 are 6 dB less.
const MEASURED_HOMES: &str = "For comparison, campaigns in real homes found 29 to 55 dB and 150 to 520 ns on average, from about 2 to 30 MHz between 50 ohm ends. Those figures are recalled and unchecked, and their definitions differ.";

/// One figure of each home.
struct Distribution {
    label: &'static str,
    /// The same at the start of a sentence.
    subject: &'static str,
    unit: &'static str,
    quantile: fn(&Tally, f64) -> f64,
    words: fn(f64) -> String,
}

const DISTRIBUTIONS: [Distribution; 3] = [
    Distribution {
        label: "Mean loss of H",
        subject: "The mean loss of H",
        unit: "dB",
        quantile: Tally::attenuation_db,
        words: |db| format!("{db:.1} dB"),
    },
    Distribution {
        label: "RMS delay spread",
        subject: "The RMS delay spread",
        unit: "s",
        quantile: |tally, fraction| tally.delay_spread_s.quantile(fraction),
        words: |seconds| quantity::format(seconds, Unit::Second),
    },
    Distribution {
        label: "Data rate",
        subject: "The estimated data rate",
        unit: "bit/s",
        quantile: |tally, fraction| tally.rate_bps.quantile(fraction),
        words: megabits,
    },
];

pub(crate) fn report(outcome: &Outcome) -> Result<Report, Error> {
    let (subject, tally) = (&outcome.subject, &outcome.tally);
    let found = Statistics::of(outcome)?;
    let (grid, homes) = (&found.frequency_hz, found.homes);
    let part = match outcome.shard {
        Shard::WHOLE => String::new(),
        shard => format!("Shard {shard}: {homes} of "),
    };
    let title = format!("{part}{} {}", subject.homes, subject.wiring);
    let mut report = Report::new(title, found.provenance.clone());
    report.say(format!("Channel: {}", subject.ends));
    report.say(format!("Sweep: {}", subject.span));
    report.say(format!("Seed: {}", subject.seed));
    report.say(format!(
        "Appliances: {} of the free outlets hold one of {}",
        subject.occupancy,
        subject.appliances.join(", ")
    ));
    report.set("homes", homes);
    report.set("seed", subject.seed);
    report.set("shard", outcome.shard.to_string());
    report.set("appliances", &subject.appliances);
    report.set("points", grid.points());
    report.set("band", grid.band());

    let (table, bands) = bands(&found.h_db, grid, subject.span.spacing);
    report.set("mean_attenuation_db", &found.mean_attenuation_db);
    report.set("delay_spread_s", &found.delay_spread_s);
    report.set("rate_bps", &found.rate_bps);
    let mut panels = vec![bands];
    panels.extend(
        DISTRIBUTIONS
            .iter()
            .filter_map(|it| it.add_to(tally, &mut report)),
    );
    if subject.wiring.starts_with("random homes") {
        report.say(MEASURED_HOMES);
    }
    if tally.rate_bps.count() > 0 {
        report.say(rate_basis(&subject.modem));
        report.set("rate_assumptions", &subject.modem);
    }
    let unknown = homes - tally.delay_spread_s.count();
    report.set("homes_without_delay_spread", unknown);
    report.table = Some(table);
    let figure = Figure::new(&report.title, panels);
    report.figure = Some(
        figure
            .subtitle(format!("Seed {}, {}", subject.seed, subject.ends))
            .in_two_columns(),
    );
    Ok(report)
}

fn bands(h_db: &Percentiles<Vec<f64>>, grid: &Grid, spacing: Spacing) -> (Table, Panel) {
    let levels = [&h_db.p5, &h_db.p25, &h_db.p50, &h_db.p75, &h_db.p95].map(Vec::clone);
    let mut table = Table::over(grid);
    for (percent, db) in PERCENTILES.iter().zip(&levels) {
        table = table.numbers(&format!("h_db_p{percent}"), db.iter().copied());
    }
    let [lowest, low, median, high, highest] = levels;
    let panel = Panel::new(Axis::frequency(spacing), Axis::linear("|H|", "dB"))
        .titled("Channel")
        .band("5 to 95 %", grid.hz(), lowest.into_iter().zip(highest))
        .band("25 to 75 %", grid.hz(), low.into_iter().zip(high))
        .line("median", grid.hz(), median);
    (table, panel)
}

impl Distribution {
    /// Adds a line to the summary. Returns the cumulative plot, if any home has the figure.
    fn add_to(&self, tally: &Tally, report: &mut Report) -> Option<Panel> {
        let at = |percent: f64| (self.quantile)(tally, percent / 100.0);
        if at(50.0).is_nan() {
            return None;
        }
        let [low, median, high] = [5.0, 50.0, 95.0].map(|percent| (self.words)(at(percent)));
        report.conclude(format!(
            "{} is {median} in the median home, and from {low} to {high} in 90 % of the homes.",
            self.subject
        ));
        let percents = (0..=400).map(|step| f64::from(step) / 4.0);
        let values: Vec<f64> = percents.clone().map(at).collect();
        let panel = Panel::new(
            Axis::linear(self.label, self.unit),
            Axis::linear("Homes with less", "%"),
        );
        Some(panel.titled(self.label).line("", &values, percents))
    }
}
