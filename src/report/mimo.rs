//! The channel of three conductors, as a modem with two streams sees it.

use serde_json::json;

use super::wording::rate_basis;
use super::{Axis, Figure, Format, Panel, Report};
use crate::analysis::rate::megabits;
use crate::analysis::{Mimo, Modem, StreamRates};
use crate::formats::{Table, touchstone};
use crate::network::Between;
use crate::rf::quantity::significant;
use crate::rf::statistics::{mean, median};
use crate::rf::{Provenance, decibels};
use crate::scenario::{Error, Scenario};

pub(crate) const FORMAT: Format = Format::Text("s4p");

/// The MIMO channel of a scenario, on its sweep.
pub(crate) fn predicted(scenario: &Scenario) -> Result<Report, Error> {
    let (mimo, mut provenance) = (scenario.mimo()?, scenario.provenance()?);
    let rates = match scenario.modem.check_sweep(scenario.grid().band()) {
        Ok(doubt) => {
            provenance.doubt(doubt);
            provenance.join(&scenario.whole()?.provenance_of_noise().as_remarks());
            scenario.stream_rates().map_err(|error| error.to_string())
        }
        Err(outside) => Err(outside.to_string()),
    };
    let title = format!(
        "MIMO channel from {} to {}",
        scenario.ends.from, scenario.ends.to
    );
    Ok(report(&title, &mimo, rates, &scenario.modem, provenance))
}

/// Adds `part`, which is on the same sweep, to a prediction: its columns and its four-port too.
pub(crate) fn attach(prediction: &mut Report, mut part: Report) {
    prediction.borrow_text(&part, FORMAT);
    if let Some((table, own)) = prediction.table.take().zip(part.table.take()) {
        let columns = own
            .into_numbers()
            .filter(|(name, _)| name != "frequency_hz");
        prediction.table =
            Some(columns.fold(table, |table, (name, values)| table.numbers(&name, values)));
    }
    prediction.attach("mimo", part);
}

/// The channels between the pairs, the streams and their rates. `rates` may say why there are none.
pub(crate) fn report(
    title: &str,
    mimo: &Mimo,
    rates: Result<StreamRates, String>,
    modem: &Modem,
    provenance: Provenance,
) -> Report {
    let mut report = Report::new(title, provenance);
    let grid = mimo.four_port().grid();
    let (hz, mut table) = (grid.hz(), Table::over(grid));
    let panel = |label, unit| Panel::new(Axis::as_swept(grid), Axis::linear(label, unit));
    let (mut pairs, mut losses) = (panel("|S|", "dB"), Vec::new());
    let key = |pair: Between| pair.name().replace('-', "").to_lowercase();

    let mut rows = Vec::new();
    for sent in Between::ALL {
        let mut row = vec![sent.name().to_owned()];
        for received in Between::ALL {
            let levels = mimo.channel(sent, received).decibels();
            let loss = -mean(levels.iter().copied());
            row.push(format!("{loss:.2} dB"));
            losses.push(json!({"from": sent, "to": received, "mean_attenuation_db": loss}));
            if sent == received || (sent, received) == (Between::LiveNeutral, Between::LiveEarth) {
                pairs = pairs.line(&format!("{sent} to {received}"), hz, levels.iter().copied());
            }
            table = table.numbers(&format!("{}_to_{}_db", key(sent), key(received)), levels);
        }
        rows.push(row);
    }
    let [a, b, c] = Between::ALL.map(|pair| format!("To {pair}"));
    let caption = "The mean loss, with 50 ohm from each wire to earth at both ends:";
    report.tabulate(caption, &["From", &a, &b, &c], rows);
    report.set("pairs", losses);

    let stream = |k: usize| {
        mimo.singular_values()
            .iter()
            .map(move |both| decibels(both[k].into()))
    };
    let (conditions, losses) = (mimo.condition_numbers(), [0, 1].map(|k| -mean(stream(k))));
    let typical = median(conditions.iter().copied());
    report.say(format!(
        "The two streams lose {:.2} and {:.2} dB on average. Their ratio, the condition number, has a median of {} ({:.1} dB).",
        losses[0], losses[1], significant(typical, 3), decibels(typical.into())
    ));
    report.set("mean_stream_attenuation_db", losses);
    report.set("median_condition_number", typical);
    describe_rates(&mut report, rates, modem);

    let streams = panel("Singular values", "dB").line("first stream", hz, stream(0));
    let spread = conditions.iter().map(|&ratio| decibels(ratio.into()));
    let panels = vec![
        pairs,
        streams.line("second stream", hz, stream(1)),
        Panel {
            optional: true,
            ..panel("Condition number", "dB").line("", hz, spread)
        },
    ];
    report.figure = Some(Figure::new(title, panels));
    let table = table
        .numbers("sigma1_db", stream(0))
        .numbers("sigma2_db", stream(1));
    report.table = Some(table.numbers("condition_number", conditions));
    let ports = "Live and neutral against earth: 1 and 2 at the sender, 3 and 4 at the receiver";
    let text = touchstone::write_four_port(mimo.four_port(), &[title.into(), ports.into()]);
    report.texts.push((FORMAT, text));
    report
}

fn describe_rates(report: &mut Report, rates: Result<StreamRates, String>, modem: &Modem) {
    let rates = match rates {
        Ok(rates) => rates,
        Err(reason) => {
            return report.say(format!("The data rate is not known, because {reason}."));
        }
    };
    report.conclude(format!(
        "Two streams carry an estimated {}. The best single stream carries {}, and L-N alone {}.",
        megabits(rates.two_streams_bps),
        megabits(rates.one_stream_bps),
        megabits(rates.live_neutral_bps)
    ));
    let assumptions = format!(
        "{}; the streams share the power, and the background noise is equal and independent on both ports",
        modem.assumptions()
    );
    report.say(rate_basis(&assumptions));
    if modem.plan().is_some_and(|plan| plan.streams < 2) {
        report.say(
            "This modem itself sends one stream. The rate of two is what its carriers could hold.",
        );
    }
    report.set("rates", rates);
    report.set("rate_assumptions", assumptions);
}
