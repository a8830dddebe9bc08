//! An ensemble: percentile bands of H, and the distributions of its figures.

use serde_json::Map;

use super::{Axis, Figure, Panel, Product};
use crate::analysis::ensemble::{Outcome, Shard, Tally};
use crate::analysis::rate::megabits;
use crate::formats::Table;
use crate::rf::quantity::{self, Unit};
use crate::rf::{self, DoubtKind, Grid, Provenance, Spacing};

const PERCENTILES: [u8; 5] = [5, 25, 50, 75, 95];

/// The range over four campaigns, whose attenuations of S21 are 6 dB less.
const MEASURED_HOMES: &str = "For comparison, campaigns in real homes found 29 to 55 dB and 150 to 520 ns on average, from about 2 to 30 MHz between 50 ohm ends. Those figures are recalled and unchecked, and their definitions differ";

/// One figure of each home.
struct Distribution {
    label: &'static str,
    key: &'static str,
    unit: &'static str,
    quantile: fn(&Tally, f64) -> f64,
    words: fn(f64) -> String,
}

const DISTRIBUTIONS: [Distribution; 3] = [
    Distribution {
        label: "Mean attenuation of H",
        key: "mean_attenuation_db",
        unit: "dB",
        quantile: Tally::attenuation_db,
        words: |db| format!("{db:.1} dB"),
    },
    Distribution {
        label: "RMS delay spread",
        key: "delay_spread_s",
        unit: "s",
        quantile: |tally, fraction| tally.delay_spread_s.quantile(fraction),
        words: |seconds| quantity::format(seconds, Unit::Second),
    },
    Distribution {
        label: "Data rate",
        key: "rate_bps",
        unit: "bit/s",
        quantile: |tally, fraction| tally.rate_bps.quantile(fraction),
        words: megabits,
    },
];

pub(crate) fn product(outcome: &Outcome) -> Result<Product, rf::Error> {
    let (subject, tally) = (&outcome.subject, &outcome.tally);
    let (grid, homes) = (subject.span.grid()?, tally.homes());
    let part = match outcome.shard {
        Shard::WHOLE => String::new(),
        shard => format!("Shard {shard}: {homes} of "),
    };
    let of_homes = Provenance::of(&subject.wiring, subject.simulated)
        .remarking(DoubtKind::Model, subject.warnings.iter().cloned());
    let title = format!("{part}{} {}", subject.homes, subject.wiring);
    let mut product = Product::new(title, outcome.inputs.iter().fold(of_homes, Provenance::and));
    product.say(format!("The channel is {}, {}", subject.ends, subject.span));
    product.say(format!(
        "Seed {}; {} of the free outlets hold one of: {}",
        subject.seed,
        subject.occupancy,
        subject.appliances.join(", ")
    ));
    product.set("homes", homes);
    product.set("seed", subject.seed);
    product.set("shard", outcome.shard.to_string());
    product.set("appliances", &subject.appliances);
    product.set("points", grid.points());
    product.set("band", grid.band());

    let (table, bands) = bands(tally, &grid, subject.span.spacing);
    let mut panels = vec![bands];
    panels.extend(
        DISTRIBUTIONS
            .iter()
            .filter_map(|it| it.report(tally, &mut product)),
    );
    if subject.wiring.starts_with("random homes") {
        product.say(MEASURED_HOMES);
    }
    if tally.rate_bps.count() > 0 {
        product.say(format!("Each rate is {}", subject.modem));
        product.set("rate_assumptions", &subject.modem);
    }
    let unknown = homes - tally.delay_spread_s.count();
    product.set("homes_without_delay_spread", unknown);
    if unknown > 0 {
        product.warn(DoubtKind::Model, [format!(
            "the sweep does not determine the delay spread of {unknown} of the {homes} homes, which are left out of that figure and tend to be those with the largest; use a linear sweep with more --points"
)]);
    }
    product.table = Some(table);
    let figure = Figure::new(&product.title, panels);
    product.figure = Some(
        figure
            .subtitle(format!("Seed {}, {}", subject.seed, subject.ends))
            .in_two_columns(),
    );
    Ok(product)
}

fn bands(tally: &Tally, grid: &Grid, spacing: Spacing) -> (Table, Panel) {
    let levels = PERCENTILES.map(|percent| tally.h_db(f64::from(percent) / 100.0));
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
    /// Adds the percentiles to `product`. Returns the cumulative plot, if any home has the figure.
    fn report(&self, tally: &Tally, product: &mut Product) -> Option<Panel> {
        let at = |percent: f64| (self.quantile)(tally, percent / 100.0);
        if at(50.0).is_nan() {
            product.set(self.key, ());
            return None;
        }
        let named = PERCENTILES.map(|percent| (format!("p{percent}"), percent));
        let all = [("min".into(), 0)]
            .into_iter()
            .chain(named)
            .chain([("max".into(), 100)]);
        let json: Map<_, _> = all
            .map(|(key, percent)| (key, at(percent.into()).into()))
            .collect();
        product.set(self.key, json);
        let [low, median, high] = [5.0, 50.0, 95.0].map(|percent| (self.words)(at(percent)));
        product.say(format!(
            "{}: median {median}; 90 % lie from {low} to {high}",
            self.label
        ));
        let percents = (0..=400).map(|step| f64::from(step) / 4.0);
        let values: Vec<f64> = percents.clone().map(at).collect();
        let panel = Panel::new(
            Axis::linear(self.label, self.unit),
            Axis::linear("Homes below", "%"),
        );
        Some(panel.titled(self.label).line("", &values, percents))
    }
}
