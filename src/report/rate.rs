//! SNR and bit loading, carrier by carrier.

use super::{Axis, Figure, Panel, Product, Stroke};
use crate::analysis::Modem;
use crate::analysis::rate::megabits;
use crate::formats::Table;
use crate::rf::{Provenance, Spacing, decibels};

/// The loading of `modem` on a channel with these values of |S21|² at its carriers, and on the
/// same channel without what was plugged in, if anything was.
pub(crate) fn product(
    title: &str,
    modem: &Modem,
    gains: &[f64],
    without: Option<&[f64]>,
    provenance: Provenance,
) -> Product {
    let hz = modem.carriers().hz();
    let each = |gains: &[f64], value: &dyn Fn(usize, f64) -> f64| -> Vec<f64> {
        gains
            .iter()
            .enumerate()
            .map(|(i, &gain)| value(i, gain))
            .collect()
    };
    let snr_db = |gains| each(gains, &|i, gain| decibels(modem.snr(i, gain).into()) / 2.0);
    let bits = |gains| each(gains, &|i, gain| modem.bits(i, gain));
    let rates = |gains| each(gains, &|i, gain| modem.carrier_rate(i, gain));

    let mut product = Product::new(
        title,
        provenance
            .and(modem.provenance())
            .within(modem.carriers().band()),
    );
    let (total, loaded) = (
        rates(gains).iter().sum(),
        bits(gains).iter().filter(|&&bits| bits > 0.0).count(),
    );
    product.say(format!(
        "Data rate: {} ({})",
        megabits(total),
        modem.assumptions()
    ));
    product.say(format!("Carriers that hold data: {loaded} of {}", hz.len()));
    product.set("rate_bps", total);
    product.set("rate_assumptions", modem.assumptions());
    product.set("carriers", hz.len());
    product.set("loaded_carriers", loaded);

    let mut table = Table::over(modem.carriers())
        .numbers("snr_db", snr_db(gains))
        .numbers("bits", bits(gains))
        .numbers("rate_bps", rates(gains));
    let mut panels = [
        Axis::linear("SNR", "dB"),
        Axis::linear("Bits per carrier", ""),
    ]
    .map(|y| Panel::new(Axis::frequency(Spacing::Linear), y));
    let draw = |[snr, loading]: [Panel; 2], label, gains| {
        [
            snr.curve(label, Stroke::Dots, hz, snr_db(gains)),
            loading.curve(label, Stroke::Dots, hz, bits(gains)),
        ]
    };
    if let Some(without) = without {
        let before = rates(without).iter().sum();
        product.say(format!("Without what was plugged in: {}", megabits(before)));
        product.set("rate_without_bps", before);
        table = table
            .numbers("snr_without_db", snr_db(without))
            .numbers("bits_without", bits(without));
        panels = draw(panels, "without", without);
    }
    let label = if without.is_some() {
        "with"
    } else {
        "carriers"
    };
    product.table = Some(table);
    product.figure =
        Some(Figure::new(title, draw(panels, label, gains).into()).subtitle(&product.summary[0]));
    product
}
