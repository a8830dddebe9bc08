//! A measured channel, against the one that its network predicts.

use super::Error;
use crate::analysis::notches;
use crate::formats::{Data, Table};
use crate::report::comparison::{self, axis, frequencies};
use crate::report::{Axis, Figure, Panel, Product, traces};
use crate::rf::statistics::mean;
use crate::rf::{DoubtKind, Provenance, Trace, Transmission};
use crate::scenario::{Measurement, Scenario};
use crate::session::record::Wiring;

pub(super) fn product(
    name: &str,
    s21: &Trace<Transmission>,
    wiring: Option<&Wiring>,
    provenance: Provenance,
) -> Product {
    let (grid, level) = (s21.grid(), s21.decibels());
    let mut product = Product::new(format!("Measured channel: {name}"), provenance);
    let (loss, found) = (-mean(level.iter().copied()), notches(s21));
    product.say(format!("Sweep: {grid}"));
    product.say(format!("Mean attenuation of S21: {loss:.2} dB"));
    product.say(format!("Notches: {}", frequencies(&found)));
    product.set("points", grid.points());
    product.set("mean_s21_attenuation_db", loss);
    product.set("notches", found);
    product.table = Some(Table::channel(&s21.to_transfer(), 2.0));
    product
        .texts
        .push(traces::transmission_alone(&product.title, s21));
    let panel =
        Panel::new(axis(grid), Axis::linear("|S21|", "dB")).line("measured", grid.hz(), level);
    product.figure = Some(Figure::new(&product.title, vec![panel]));
    let measured = Measurement::new(
        name,
        Data::Transmission(s21.clone()),
        product.provenance.clone(),
    );
    if let Some(Err(error)) = wiring.map(|wiring| compare(&mut product, &measured, wiring)) {
        product.warn(DoubtKind::Model, [format!("no prediction: {error}")]);
    }
    product
}

fn compare(product: &mut Product, measured: &Measurement, wiring: &Wiring) -> Result<(), Error> {
    let scenario = Scenario::stored(wiring)?;
    let found = scenario.compare(measured)?;
    // The table keeps every measured point, so the prediction must cover them all.
    measured.grid().require(found.measured.grid())?;
    let against = format!("{} from {} to {}", wiring.origin, wiring.from, wiring.to);
    let panels = comparison::add(product, &found, &against);
    product.figure = Some(Figure::new(&product.title, panels));
    product.set("rms_difference_db", found.rms_db);
    product.set("mean_difference_db", found.mean_db);
    product.set("notch_offsets", found.notch_offsets);
    product.set("notches_only_predicted", found.notches_only_predicted);
    product.set("notches_only_measured", found.notches_only_measured);
    Ok(())
}
