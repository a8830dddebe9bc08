//! How far a prediction can be trusted: the share of the wiring, and that of the measured loads.

use super::Report;
use super::wording::{LISTED, listed};
use crate::analysis::rate::megabits;
use crate::analysis::{Interval, Prediction, Spread};
use crate::formats::Table;
use crate::rf::DoubtKind;
use crate::rf::quantity::{hertz, significant};
use crate::rf::statistics::median;
use crate::scenario::Scenario;

/// How many tolerances the text names. The JSON holds them all.
const NAMED: usize = 4;

const NO_TOLERANCES: &str = "The wiring is taken as exact, so its share of the uncertainty is not known. An error of 2 % in the lengths can move H by 1 dB or more. To see it, add `[tolerances]` with `length = \"5%\"` and `velocity = \"3%\"` to the network file.";

/// The 95 % intervals of a prediction in dB.
pub(super) struct Bands {
    /// What a legend calls them.
    pub label: &'static str,
    pub level: Option<Vec<(f64, f64)>>,
    pub change: Option<Vec<(f64, f64)>>,
}

impl Bands {
    /// Samples the tolerances of `scenario`, and tells `report` what they give, or that the
    /// wiring's share is not known.
    pub fn describe(report: &mut Report, scenario: &Scenario, prediction: &Prediction) -> Self {
        let spread = scenario.spread();
        let bands = Self::new(prediction, spread.as_ref().ok().and_then(Option::as_ref));
        match spread {
            Ok(Some(spread)) => describe(report, prediction, &spread, &bands),
            Ok(None) => report.say(NO_TOLERANCES),
            Err(cause) => report.warn(
                DoubtKind::Model,
                [format!("the tolerances are left out, because {cause}")],
            ),
        }
        bands
    }

    fn new(prediction: &Prediction, spread: Option<&Spread>) -> Self {
        match spread {
            Some(spread) => Self {
                label: "95 % range",
                level: Some(spread.interval_db(prediction)),
                change: Some(spread.change_interval_db(prediction)).filter(|it| !it.is_empty()),
            },
            None => Self {
                label: "95 % range from the loads alone",
                level: prediction.interval_db(),
                change: None,
            },
        }
    }

    /// `table` with a column for each end of each band.
    pub fn tabulate(&self, mut table: Table) -> Table {
        for (name, band) in [("h_db", &self.level), ("change_db", &self.change)] {
            if let Some(band) = band {
                table = table
                    .numbers(&format!("{name}_low"), band.iter().map(|ends| ends.0))
                    .numbers(&format!("{name}_high"), band.iter().map(|ends| ends.1));
            }
        }
        table
    }
}

/// Half the width of a band: its median and its greatest.
fn reach(band: &[(f64, f64)]) -> [f64; 2] {
    let halves = || band.iter().map(|(low, high)| (high - low) / 2.0);
    [median(halves()), halves().fold(0.0, f64::max)]
}

fn reach_in_words(band: &[(f64, f64)]) -> String {
    let [typical, worst] = reach(band).map(|db| significant(db, 2));
    format!("±{typical} dB at a typical frequency, and ±{worst} dB at worst")
}

fn describe(report: &mut Report, prediction: &Prediction, spread: &Spread, bands: &Bands) {
    let level = bands.level.as_deref().unwrap_or_default();
    report.conclude(format!(
        "Within the tolerances of the wiring, |H| is known to {}.",
        reach_in_words(level)
    ));
    if let Some(of_loads) = prediction.interval_db() {
        let share = reach_in_words(&of_loads);
        report.say(format!("The measured loads alone account for {share}."));
    }
    if let Some(change) = &bands.change {
        let reach = reach_in_words(change);
        report.say(format!(
            "The change that plugging in makes is known to {reach}."
        ));
    }
    let row = |name: &str, it: Option<Interval>, words: fn(f64) -> String| {
        it.map(|it| vec![name.to_owned(), words(it.low), words(it.high)])
    };
    let mut rows = vec![
        row("Mean loss", Some(spread.mean_attenuation_db), |db| {
            format!("{db:.2} dB")
        }),
        row(
            "Its change by plugging in",
            spread.attenuation_change_db,
            |db| format!("{db:+.2} dB"),
        ),
        row("Data rate", spread.rate_bps, megabits),
        row(
            "Its change by plugging in",
            spread.rate_change_bps,
            megabits,
        ),
    ];
    let placed = spread.notches.iter().filter_map(|it| it.frequency_hz);
    let lost = spread.notches.len() - placed.clone().count();
    rows.extend(
        placed
            .take(LISTED)
            .map(|it| row("A notch", Some(it), hertz)),
    );
    if lost > 0 {
        report.say(format!(
            "Of the notches, {lost} cannot be placed: each may vanish, or move as far as the next."
        ));
    }
    let caption = format!(
        "The 95 % ranges, from {} draws within the tolerances:",
        spread.draws
    );
    report.tabulate(
        &caption,
        &["Quantity", "From", "To"],
        rows.into_iter().flatten().collect(),
    );
    let most = spread.influences.iter().take(NAMED);
    let most = most.filter(|it| it.rms_db > 0.05 * spread.influences[0].rms_db);
    let most: Vec<String> = most
        .map(|it| format!("{} ({} dB RMS)", it.name, significant(it.rms_db, 2)))
        .collect();
    if !most.is_empty() {
        report.say(format!(
            "These matter most, and so are what to measure next: {}.",
            listed(most.into_iter())
        ));
    }
    report.set("tolerances", spread);
    let [typical, worst] = reach(level);
    report.set("uncertainty_median_db", typical);
    report.set("uncertainty_worst_db", worst);
}
