//! The two states of an appliance that switches with the mains.

use serde_json::json;

use crate::calibration::{Estimate, STATE_RELIABLE_WITHIN, Trust, TwoStates};
use crate::report::wording::{percent, state_names};
use crate::report::{Figure, Panel, Product, Stroke};
use crate::rf::statistics::median;
use crate::rf::{Band, Complex, Provenance};

/// A summary and a plot. The values are columns of the appliance's own table.
pub(super) fn product(found: &TwoStates, provenance: &Provenance) -> Product {
    let mut product = Product::new("Its two states", provenance.as_remarks());
    let names = state_names(Some(found.duty));
    let mut panels = Panel::bode(found.states[0].grid());
    let (mut entries, mut rows) = (Vec::new(), Vec::new());
    product.conclude(format!(
        "The appliance spends {:.1} % of the time in state 1, and {:.1} % in state 2.",
        100.0 * (1.0 - found.duty),
        100.0 * found.duty
    ));
    for (state, name) in found.states.iter().zip(&names) {
        let reliable = || state.trust.iter().filter(|trust| trust.reliable);
        let (count, typical) = (
            reliable().count(),
            median(reliable().map(|trust| trust.relative)),
        );
        rows.push(vec![
            name.clone(),
            format!("{count} of {}", state.trust.len()),
            if count == 0 {
                String::new()
            } else {
                percent(typical)
            },
            Band::list(&state.trusted_bands()),
        ]);
        entries.push(json!({
            "reliable_points": count,
            "trusted_bands": state.trusted_bands(),
            "median_uncertainty": typical,
        }));
        let hz = state.grid().hz();
        let [size, phase] = panels;
        panels = [
            size.curve(name, Stroke::Solid, hz, believed(state, Complex::norm)),
            phase.curve(
                name,
                Stroke::Solid,
                hz,
                believed(state, |z| z.arg().to_degrees()),
            ),
        ];
    }
    product.tabulate(
        "",
        &[
            "State",
            "Trusted points",
            "Typical uncertainty",
            "Trusted at",
        ],
        rows,
    );
    product.say(format!(
        "A state is trusted where its 95 % uncertainty is within {} of its value. CSV files hold the states as `z1` and `z2`.",
        percent(STATE_RELIABLE_WITHIN)
    ));
    if let Some((largest, _)) = found.states[1].budget().first() {
        product.say(format!("What would help most is {}.", largest.remedy()));
    }
    product.set("duty", [1.0 - found.duty, found.duty]);
    product.set("between", found.between);
    product.set("states", entries);
    let figure = Figure::new(&product.title, panels.into());
    product.figure = Some(figure.subtitle("Each state is drawn where it is reliable"));
    product
}

fn believed(state: &Estimate, pick: fn(Complex) -> f64) -> impl Iterator<Item = f64> {
    let value = move |(trust, &z): (&Trust, _)| if trust.reliable { pick(z) } else { f64::NAN };
    state.trust.iter().zip(state.impedance.values()).map(value)
}
