//! Data rates: carrier by carrier, as a line of a prediction, and against each load.

use super::wording::{LISTED, rate_basis};
use super::{Axis, Figure, Panel, Report, Stroke};
use crate::analysis::rate::megabits;
use crate::analysis::{BitLoading, Cost, Costs, LinkError, Modem, Rate};
use crate::formats::Table;
use crate::rf::{DoubtKind, Spacing};
use crate::scenario::{Error, Rates, Scenario};

/// Puts what every rate of `modem` rests on into the JSON, and says what is not known of its plan.
pub(super) fn assumptions(report: &mut Report, modem: &Modem) {
    report.say(rate_basis(modem.assumptions()));
    report.set("rate_assumptions", modem.assumptions());
    let Some(plan) = modem.plan() else { return };
    report.set("modem", &plan.name);
    report.set("modem_checked", &plan.checked);
    report.set("modem_unchecked", &plan.unchecked);
    if !plan.unchecked.is_empty() {
        report.say(format!(
            "Not checked against the standard: {}",
            plan.unchecked
        ));
    }
}

/// The rate, and whether it is at the ceiling.
fn total(report: &mut Report, rates: &Rates, modem: &Modem) {
    let (with, without) = (rates.with.total, rates.without.as_ref().map(|it| it.total));
    let against = |words: &dyn Fn(Rate) -> String| {
        let before =
            without.map(|rate| format!(" with what is plugged in, and {} without", words(rate)));
        words(with) + &before.unwrap_or_default()
    };
    let both = against(&|rate| megabits(rate.rate_bps));
    report.conclude(format!("The estimated data rate is {both}."));
    if with.is_at_ceiling() {
        let margins = against(&|rate| format!("{:.1} dB", rate.snr_margin_db));
        report.conclude(format!(
            "That is the most that the modem can do, so go by the SNR margin, which is {margins}."
        ));
    }
    if let Some(reverse) = &rates.reverse {
        let back = megabits(reverse.total.rate_bps);
        report.say(format!(
            "The rate allows for the noise that the loads emit. In the other direction it is {back}."
        ));
        report.set("rate_reverse_bps", reverse.total.rate_bps);
        report.set("snr_margin_reverse_db", reverse.total.snr_margin_db);
    }
    let sound = rates.provenance.reliable(modem.carriers());
    let doubted = sound.iter().filter(|&&sound| !sound).count();
    if doubted > 0 {
        report.say(format!(
            "Of the modem's {} carriers, {doubted} rest on unreliable points.",
            sound.len()
        ));
    }
    report.set("rate_bps", with.rate_bps);
    report.set("ceiling_bps", with.ceiling_bps);
    report.set("at_ceiling", with.is_at_ceiling());
    report.set("snr_margin_db", with.snr_margin_db);
    if let Some(without) = without {
        report.set("rate_without_bps", without.rate_bps);
        report.set("snr_margin_without_db", without.snr_margin_db);
    }
    assumptions(report, modem);
}

/// Adds the data rate to the prediction of `scenario`, or why there is none.
pub(super) fn add(report: &mut Report, scenario: &Scenario) {
    let modem = &scenario.modem;
    let doubt = match modem.check_sweep(scenario.grid().band()) {
        Ok(doubt) => doubt,
        Err(reason) => {
            report.say("No data rate is given, because the modem works outside the sweep. See `--modem` and `--band`.");
            report.set("rate_bps", ());
            return report.warn(DoubtKind::Model, [format!("no data rate: {reason}")]);
        }
    };
    match scenario.rates() {
        Ok(rates) => {
            total(report, &rates, modem);
            report.provenance.doubt(doubt);
            report.provenance.join(&rates.provenance.as_remarks());
        }
        Err(Error::Rate(reason @ LinkError::Lossless)) => {
            report.say(format!("Data rate: {reason}"))
        }
        // The same network has just been solved on the sweep, so only its band can be at fault.
        Err(_) => report.say(format!(
            "The data rate is not known, because a measured load, cable or noise does not cover {}.",
            modem.carriers().band()
        )),
    }
}

/// The SNR and the bits of each carrier.
pub(crate) fn report(title: &str, modem: &Modem, rates: &Rates) -> Report {
    let (with, hz) = (&rates.with, modem.carriers().hz());
    let mut report = Report::new(title, rates.provenance.clone());
    total(&mut report, rates, modem);
    let loaded = with.bits.iter().filter(|&&bits| bits > 0.0).count();
    report.say(format!(
        "Data is sent on {loaded} of the {} carriers.",
        hz.len()
    ));
    report.set("carriers", hz.len());
    report.set("loaded_carriers", loaded);

    let mut table = Table::over(modem.carriers())
        .numbers("snr_db", with.snr_db.clone())
        .numbers("bits", with.bits.clone())
        .numbers("rate_bps", with.rate_bps.clone());
    let mut panels = [
        Axis::linear("SNR", "dB"),
        Axis {
            limits: [Some(-0.5), None],
            ..Axis::linear("Bits per carrier", "")
        },
        Axis::linear("Noise", "dBm/Hz"),
    ]
    .map(|y| Panel::new(Axis::frequency(Spacing::Linear), y));
    let draw = |panels: [Panel; 3], label, it: &BitLoading| {
        let mut columns = [&it.snr_db, &it.bits, &it.noise_dbm_per_hz].into_iter();
        panels.map(|panel| {
            panel.curve(
                label,
                Stroke::Dots,
                hz,
                columns.next().into_iter().flatten().copied(),
            )
        })
    };
    if let Some(without) = &rates.without {
        table = table
            .numbers("snr_without_db", without.snr_db.clone())
            .numbers("bits_without", without.bits.clone());
        panels = draw(panels, "without", without);
    }
    let label = rates
        .without
        .as_ref()
        .map_or("carriers", |_| "with what is plugged in");
    table = table.numbers("noise_dbm_per_hz", with.noise_dbm_per_hz.clone());
    if let Some(reverse) = &rates.reverse {
        table = table
            .numbers("snr_reverse_db", reverse.snr_db.clone())
            .numbers("bits_reverse", reverse.bits.clone())
            .numbers("noise_reverse_dbm_per_hz", reverse.noise_dbm_per_hz.clone());
        panels = draw(panels, "other direction", reverse);
    }
    report.table = Some(table);
    report.figure = Some(
        Figure::new(title, draw(panels, label, with).into()).subtitle(format!(
            "{} is {}",
            megabits(with.total.rate_bps),
            modem.assumptions()
        )),
    );
    report
}

/// The loads by what unplugging each would gain.
pub(crate) fn ranking(found: &Costs, modem: &Modem) -> Report {
    costs(
        "Loads by what unplugging each would gain",
        found,
        modem,
        |cost, amount| {
            let verb = if is_harmful(cost) { "gains" } else { "loses" };
            format!("Unplugging {} at {} {verb} {amount}", cost.load, cost.at)
        },
    )
}

/// The outlets for `load`, by what it would cost at each.
pub(crate) fn placements(load: &str, found: &Costs, modem: &Modem) -> Report {
    costs(
        &format!("Outlets for {load}, the least harmful first"),
        found,
        modem,
        |cost, amount| {
            let verb = if is_harmful(cost) { "loses" } else { "gains" };
            format!("With it at {}, the link {verb} {amount}", cost.at)
        },
    )
}

fn goes_by_margin(cost: &Cost) -> bool {
    cost.at_ceiling || cost.cost_bps.abs() < 0.5
}

fn is_harmful(cost: &Cost) -> bool {
    match goes_by_margin(cost) {
        true => cost.cost_db >= 0.0,
        false => cost.cost_bps > 0.0,
    }
}

fn costs(title: &str, found: &Costs, modem: &Modem, line: fn(&Cost, &str) -> String) -> Report {
    let mut report = Report::new(title, found.provenance.clone());
    for cost in found.costs.iter().take(LISTED) {
        let amount = match goes_by_margin(cost) {
            true => format!("{:.2} dB of margin", cost.cost_db.abs()),
            false => megabits(cost.cost_bps.abs()),
        };
        let cause = match cost.noise_cost_db {
            _ if !found.costs.iter().any(|it| it.noise_cost_db > 0.0) => "",
            by_noise if by_noise > (cost.cost_db - by_noise).abs() => ", mostly through its noise",
            _ => ", mostly through its impedance",
        };
        let sentence = format!("{}{cause}.", line(cost, &amount));
        match report.findings.is_empty() {
            true => report.conclude(sentence),
            false => report.say(sentence),
        }
    }
    match found.costs.len() {
        0 => report.say("The network has none."),
        count if count > LISTED => report.say(format!(
            "There are {} more, which `--json` lists.",
            count - LISTED
        )),
        _ => {}
    }
    if found.rate.is_at_ceiling() {
        report.say("The link is at the modem's ceiling, so the SNR margin decides.");
    }
    report.say(rate_basis(modem.assumptions()));
    report.set("costs", &found.costs);
    report
}
