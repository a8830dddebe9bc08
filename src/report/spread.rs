//! How far a prediction can be trusted: the share of the wiring, and that of the measured loads.

use super::Product;
use super::prediction::listed;
use crate::analysis::rate::megabits;
use crate::analysis::{Interval, NotchSpread, Prediction, Spread};
use crate::formats::Table;
use crate::rf::DoubtKind;
use crate::rf::quantity::{hertz, significant};
use crate::rf::statistics::median;
use crate::scenario::Scenario;

/// How many tolerances the text names. The JSON holds them all.
const NAMED: usize = 4;

const NO_TOLERANCES: &str = "Uncertainty: not known, because the wiring is taken as exact. An error of 2 % in the lengths can move H by 1 dB or more; to see it, add [tolerances] with length = \"5%\" and velocity = \"3%\" to the network file";

/// The 95 % intervals of a prediction in dB.
pub(super) struct Bands {
    /// What a legend calls them.
    pub label: &'static str,
    pub level: Option<Vec<(f64, f64)>>,
    pub change: Option<Vec<(f64, f64)>>,
}

impl Bands {
    /// Samples the tolerances of `scenario`, and tells `product` what they give, or that the
    /// wiring's share is not known.
    pub fn describe(product: &mut Product, scenario: &Scenario, prediction: &Prediction) -> Self {
        let spread = scenario.spread();
        let bands = Self::new(prediction, spread.as_ref().ok().and_then(Option::as_ref));
        match spread {
            Ok(Some(spread)) => describe(product, prediction, &spread, &bands),
            Ok(None) => product.say(NO_TOLERANCES),
            Err(cause) => product.warn(
                DoubtKind::Model,
                [format!("the tolerances are left out, because {cause}")],
            ),
        }
        bands
    }

    fn new(prediction: &Prediction, spread: Option<&Spread>) -> Self {
        match spread {
            Some(spread) => Self {
                label: "95 %",
                level: Some(spread.interval_db(prediction)),
                change: Some(spread.change_interval_db(prediction)).filter(|it| !it.is_empty()),
            },
            None => Self {
                label: "95 % from the loads alone",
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
    format!("±{typical} dB median, ±{worst} dB at worst")
}

fn describe(product: &mut Product, prediction: &Prediction, spread: &Spread, bands: &Bands) {
    let level = bands.level.as_deref().unwrap_or_default();
    product.say(format!(
        "Uncertainty of |H| (95 %, from {} draws within the tolerances): {}",
        spread.draws,
        reach_in_words(level)
    ));
    if let Some(of_loads) = prediction.interval_db() {
        let share = reach_in_words(&of_loads);
        product.say(format!("  of which the measured loads alone: {share}"));
    }
    let range =
        |it: Interval, words: fn(f64) -> String| format!("{} to {}", words(it.low), words(it.high));
    let attenuation = range(spread.mean_attenuation_db, |db| format!("{db:.2} dB"));
    product.say(format!("  mean attenuation: {attenuation}"));
    if let Some((mean, change)) = spread.attenuation_change_db.zip(bands.change.as_ref()) {
        product.say(format!(
            "  change by what is plugged in: {}; of the mean attenuation, {}",
            reach_in_words(change),
            range(mean, |db| format!("{db:+.2} dB"))
        ));
    }
    if !spread.notches.is_empty() {
        product.say(format!("  notches: {}", notches(&spread.notches)));
    }
    if let Some(rate) = spread.rate_bps {
        let change = spread.rate_change_bps.map_or(String::new(), |it| {
            format!("; what is plugged in changes it by {}", range(it, megabits))
        });
        product.say(format!("  data rate: {}{change}", range(rate, megabits)));
    }
    let most = spread.influences.iter().take(NAMED);
    let most = most.filter(|it| it.rms_db > 0.05 * spread.influences[0].rms_db);
    let most: Vec<String> = most
        .map(|it| format!("{} ({} dB RMS)", it.name, significant(it.rms_db, 2)))
        .collect();
    if !most.is_empty() {
        product.say(format!(
            "What matters most, and so what to measure next: {}",
            most.join(", ")
        ));
    }
    product.set("tolerances", spread);
    let [typical, worst] = reach(level);
    product.set("uncertainty_median_db", typical);
    product.set("uncertainty_worst_db", worst);
}

fn notches(all: &[NotchSpread]) -> String {
    let placed = all.iter().filter_map(|it| it.frequency_hz);
    let placed: Vec<String> = placed
        .map(|it| format!("{} to {}", hertz(it.low), hertz(it.high)))
        .collect();
    match all.len() - placed.len() {
        0 => listed(placed.into_iter()),
        lost if lost == all.len() => {
            "none can be placed: each may vanish, or move as far as the next".into()
        }
        lost => format!(
            "{}; {lost} more may vanish, or move as far as the next",
            listed(placed.into_iter())
        ),
    }
}
