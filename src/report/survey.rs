//! A survey: heat maps of all pairs of outlets, and the best place for a modem.

use serde_json::{Value, json};

use super::{Axis, Figure, Heat, Layer, Panel, Report};

use crate::analysis::rate::megabits;
use crate::analysis::survey::{Link, Place, Survey};
use crate::formats::Table;
use crate::rf::DoubtKind;
use crate::rf::quantity::counted;
use crate::rf::statistics::median;
use crate::scenario::Scenario;

/// The places that the summary names.
const BEST_PLACES: usize = 3;
/// With more outlets than this, each map needs the whole width to name them all.
const SIDE_BY_SIDE: usize = 24;

pub(crate) fn report(scenario: &Scenario, survey: &Survey) -> Report {
    let (network, grid, modem) = (&scenario.network, scenario.grid(), &scenario.modem);
    let (outlets, pairs) = (survey.outlets.len(), survey.links.len());
    let title = format!("Survey of {outlets} outlets, {}", counted(pairs, "pair"));
    let mut report = Report::new(title, survey.provenance.clone());
    let why = survey.no_rates.iter();
    report.warn(
        DoubtKind::Model,
        why.map(|why| format!("no data rates: {why}")),
    );
    report.set("outlets", &survey.outlets);
    report.set("pairs", pairs);
    report.set("points", grid.points());
    report.set("band", grid.band());
    report.say(format!("Sweep: {grid}"));
    report.say("The loss of a link is the mean loss of H over the sweep.");
    if let Some(left_out) = network
        .nodes()
        .len()
        .checked_sub(outlets)
        .filter(|&n| n > 0)
    {
        let nodes = network.nodes().len();
        report.say(format!(
            "The survey leaves out {left_out} of the {nodes} nodes, as not being outlets. See `--nodes`."
        ));
    }
    let summary = Summary(survey);
    summary.links(&mut report);
    summary.places(&mut report);
    if survey.no_rates.is_none() {
        let topped = survey
            .links
            .iter()
            .filter(|link| link.rate.is_at_ceiling())
            .count();
        if topped > 0 {
            report.say(format!("The modem's ceiling is reached on {topped} of the {pairs} links, so those are ranked by their SNR margin."));
        }
        if network.emits() {
            report.say("The noise of the loads is counted, and each link has the rate of its slower direction.");
        }
        report.set("pairs_at_ceiling", topped);
        super::rate::assumptions(&mut report, modem);
    }
    report.table = Some(summary.table());
    let figure = Figure::new(&report.title, summary.maps());
    let figure = figure.subtitle(format!("Yellow is good, and violet is poor; {grid}"));
    report.figure = Some(match outlets <= SIDE_BY_SIDE {
        true => figure.in_two_columns(),
        false => figure,
    });
    report
}

struct Summary<'a>(&'a Survey);

impl Summary<'_> {
    /// NaN, which is written as nothing, if the survey has no rates.
    fn rate(&self, figure: f64) -> f64 {
        match self.0.no_rates {
            None => figure,
            Some(_) => f64::NAN,
        }
    }

    fn quality(&self, attenuation_db: f64, rate: f64) -> String {
        match self.0.no_rates {
            None => format!(
                "loses {attenuation_db:.1} dB and carries {}",
                megabits(rate)
            ),
            Some(_) => format!("loses {attenuation_db:.1} dB"),
        }
    }

    fn of_link(&self, link: &Link) -> String {
        let quality = self.quality(link.attenuation_db, link.rate.rate_bps);
        match link.rate.is_at_ceiling() {
            true => format!(
                "{quality}, with a margin of {:.1} dB",
                link.rate.snr_margin_db
            ),
            false => quality,
        }
    }

    fn links(&self, report: &mut Report) {
        let links = || self.0.links.iter();
        let attenuation = median(links().map(|link| link.attenuation_db));
        let rate = median(links().map(|link| link.rate.rate_bps));
        report.conclude(format!(
            "The median link {}.",
            self.quality(attenuation, rate)
        ));
        report.set("median_attenuation_db", attenuation);
        report.set("median_rate_bps", self.rate(rate));
        for (label, key, link) in [
            ("best", "best_pair", links().min_by(|a, b| a.compare(b))),
            ("worst", "worst_pair", links().max_by(|a, b| a.compare(b))),
        ] {
            let Some(link) = link else { continue };
            let [from, to] = link.pair.map(|outlet| &self.0.outlets[outlet]);
            let quality = self.of_link(link);
            report.say(format!(
                "The {label} link is from {from} to {to}. It {quality}."
            ));
            let pair = json!({
                "from": from,
                "to": to,
                "mean_attenuation_db": link.attenuation_db,
                "rate_bps": self.rate(link.rate.rate_bps),
                "snr_margin_db": self.rate(link.rate.snr_margin_db),
            });
            report.set(key, pair);
        }
    }

    fn places(&self, report: &mut Report) {
        let (places, names) = (self.0.places(), &self.0.outlets);
        if let Some(best) = places.first() {
            let sentence = format!(
                "The best place for a modem is {}. Its worst link, to {}, {}.",
                names[best.outlet],
                names[best.worst],
                self.of_link(self.0.link(best.outlet, best.worst))
            );
            report.findings.insert(0, sentence);
        }
        let has_rates = self.0.no_rates.is_none();
        let row = |place: &Place| {
            let worst = self.0.link(place.outlet, place.worst);
            let mut row = vec![names[place.outlet].clone(), names[place.worst].clone()];
            for (db, bps) in [
                (worst.attenuation_db, worst.rate.rate_bps),
                (place.mean_attenuation_db, place.mean_rate),
            ] {
                row.push(format!("{db:.1} dB"));
                row.extend(has_rates.then(|| megabits(bps)));
            }
            row
        };
        let mut headings = vec![
            "Outlet",
            "Worst link to",
            "Its loss",
            "Its rate",
            "Mean loss",
            "Mean rate",
        ];
        headings.retain(|heading| has_rates || !heading.ends_with("rate"));
        let rows = places.iter().take(BEST_PLACES).map(row).collect();
        report.tabulate("The best places for a modem:", &headings, rows);
        let to_json = |place: &Place| {
            json!({
                "outlet": names[place.outlet],
                "worst_outlet": names[place.worst],
                "least_rate_bps": self.rate(place.least_rate),
                "mean_rate_bps": self.rate(place.mean_rate),
                "most_attenuation_db": place.most_attenuation_db,
                "mean_attenuation_db": place.mean_attenuation_db,
            })
        };
        report.set(
            "best_outlet",
            places.first().map(|best| &names[best.outlet]),
        );
        report.set("places", places.iter().map(to_json).collect::<Value>());
    }

    fn table(&self) -> Table {
        let mut links: Vec<&Link> = self.0.links.iter().collect();
        links.sort_by_key(|link| link.pair);
        let names = |end: usize| {
            links
                .iter()
                .map(move |link| self.0.outlets[link.pair[end]].clone())
        };
        Table::default()
            .text("from", names(0))
            .text("to", names(1))
            .numbers(
                "mean_attenuation_db",
                links.iter().map(|link| link.attenuation_db),
            )
            .numbers(
                "rate_bps",
                links.iter().map(|link| self.rate(link.rate.rate_bps)),
            )
            .numbers(
                "snr_margin_db",
                links.iter().map(|link| self.rate(link.rate.snr_margin_db)),
            )
    }

    fn maps(&self) -> Vec<Panel> {
        let attenuation = Axis::linear("Mean loss", "dB").less_is_better();
        let mut maps = vec![self.map("Loss", attenuation, |link| link.attenuation_db)];
        if self.0.no_rates.is_none() {
            maps.push(
                self.map("Data rate", Axis::linear("Rate", "bit/s"), |link| {
                    link.rate.rate_bps
                }),
            );
        }
        maps
    }

    fn map(&self, title: &str, scale: Axis, value: fn(&Link) -> f64) -> Panel {
        let (count, names) = (self.0.outlets.len(), &self.0.outlets);
        let cell = |row: usize, column: usize| match row == column {
            true => f64::NAN,
            false => value(self.0.link(row, column)),
        };
        let row = |row| (0..count).map(|column| cell(row, column)).collect();
        let edges = (-0.5, count as f64 - 0.5);
        Panel::new(
            Axis::named("From", names.clone()),
            Axis::named("To", names.clone()),
        )
        .titled(title)
        .layer(Layer::Heat(Heat {
            scale,
            x: edges,
            y: edges,
            rows: (0..count).map(row).collect(),
        }))
    }
}
