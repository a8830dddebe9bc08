//! The [`Output`] of each study, as its command makes it.

use std::fmt::Display;

use super::session::View;
use super::{
    Output, Report, advice, cable, comparison, correction, ensemble, fit, mimo, prediction, rate,
    session, survey, traces,
};
use crate::analysis::fit::Fit;
use crate::analysis::{Costs, Mimo, Modem, Survey};
use crate::network::{Load, NamedCable};
use crate::protocol::derive;
use crate::rf::{Complex, DoubtKind, Grid, Provenance};
use crate::scenario::{
    self, CircuitFit, Constants, CorrectedDevice, Deembedded, Error, MaterialFit, Measurement,
    Piece, Rates, Scenario,
};
use crate::session::Session;

fn of_method(error: impl Display) -> Error {
    Error::Method(error.to_string())
}

/// Adds to the prediction of `scenario`, which is on the points of `measured`, how the two differ.
pub(crate) fn add_comparison(
    report: &mut Report,
    scenario: &Scenario,
    measured: &Measurement,
) -> Result<(), Error> {
    let panels = comparison::add(report, &scenario.compare(measured)?, &measured.name);
    if let Some(figure) = &mut report.figure {
        figure.panels.splice(..0, panels);
        let kept = if scenario.plugs.is_empty() { 2 } else { 4 };
        figure.panels.truncate(kept);
    }
    Ok(())
}

impl Output {
    /// As `predict`: the channel with its 95 % band, its notches and its data rate.
    pub fn prediction(scenario: &Scenario) -> Result<Self, Error> {
        prediction::report(scenario).map(Self)
    }

    /// As `predict --measured`: the prediction on the points of `measured`, and how the two differ.
    pub fn comparison(scenario: &Scenario, measured: &Measurement) -> Result<Self, Error> {
        let scenario = scenario.clone().on_points_of(measured)?;
        let mut report = prediction::report(&scenario)?;
        add_comparison(&mut report, &scenario, measured)?;
        Ok(Self(report))
    }

    /// The part that `predict --mimo` adds: the channels between the pairs, and two streams.
    pub fn mimo(scenario: &Scenario) -> Result<Self, Error> {
        mimo::predicted(scenario).map(Self)
    }

    /// The same of a four-port that is called `name`. It says so if `modem` has no rate on it.
    pub fn four_port(name: &str, channel: &Mimo, modem: &Modem, provenance: Provenance) -> Self {
        Self(mimo::report(
            &format!("MIMO channel in {name}"),
            channel,
            channel.rates(modem).map_err(|error| error.to_string()),
            modem,
            provenance.and(modem.provenance()),
        ))
    }

    /// As `rate`: the SNR and the bits of each carrier of `modem`.
    pub fn rates(title: &str, modem: &Modem, rates: &Rates) -> Self {
        Self(rate::report(title, modem, rates))
    }

    /// The part that `predict --rank` adds, from [`Scenario::ranking`].
    pub fn ranking(costs: &Costs, modem: &Modem) -> Self {
        Self(rate::ranking(costs, modem))
    }

    /// The part that `predict --place` adds, from [`Scenario::placements`].
    pub fn placements(load: &Load, costs: &Costs, modem: &Modem) -> Self {
        Self(rate::placements(&load.label(), costs, modem))
    }

    /// The part that `predict --advise` adds.
    pub fn advice(scenario: &Scenario) -> Result<Self, Error> {
        advice::report(scenario).map(Self)
    }

    /// As `survey`.
    pub fn survey(scenario: &Scenario, found: &Survey) -> Self {
        Self(survey::report(scenario, found))
    }

    /// As `ensemble`. `each` is as for [`Statistics::run`](scenario::ensemble::Statistics::run),
    /// and `inputs` is what the options were made from.
    pub fn ensemble(
        options: scenario::ensemble::Options,
        inputs: &Provenance,
        each: impl FnMut(&[Complex]) -> bool,
    ) -> Result<Self, Error> {
        ensemble::report(&scenario::ensemble::solve(options, inputs, each)?).map(Self)
    }

    /// As `fit`, for the network of `home`.
    pub fn fit(home: &Scenario, found: &Fit) -> Result<Self, Error> {
        let mut report = fit::report(&home.name(), found)?;
        report.provenance.join(&home.notes);
        Ok(Self(report))
    }

    /// As `convert`.
    pub fn measurement(found: &Measurement) -> Self {
        Self(traces::converted(&found.name, found))
    }

    /// As `correct`. `kit` names the definitions of the standards, if there were any.
    pub fn correction(found: &CorrectedDevice, kit: Option<&str>) -> Self {
        Self(correction::corrected(found, kit))
    }

    /// As `deembed`.
    pub fn deembedding(found: &Deembedded) -> Result<Self, Error> {
        correction::deembedded(found).map(Self)
    }

    /// As `cable show`: the constants on `grid`, and the response of a piece that is `metres` long.
    pub fn cable(
        named: &NamedCable,
        grid: &Grid,
        metres: f64,
        provenance: Provenance,
    ) -> Result<Self, Error> {
        if !(metres > 0.0 && metres <= crate::network::MAX_LINE_METRES) {
            return Err(of_method(
                "a length must be above zero, and at most 1000 km",
            ));
        }
        let cables = std::slice::from_ref(named);
        Ok(Self(cable::comparison(cables, grid, metres, provenance)?))
    }

    /// As `cable extract`: the constants of a piece that is `metres` long, with their uncertainty.
    pub fn extraction(piece: &Piece, metres: f64) -> Result<Self, Error> {
        let found = piece.extract(metres)?;
        Ok(Self(cable::extraction(&found, piece.provenance.clone())))
    }

    /// As `cable fit` with a ladder or polynomials, for the `constants` that are called `name`.
    pub fn circuit_fit(name: &str, constants: &Constants, fit: &CircuitFit) -> Result<Self, Error> {
        Ok(Self(cable::circuit_fit(name, constants, fit)?))
    }

    /// As `cable fit --model physical`, for the piece that is called `name`.
    pub fn material_fit(name: &str, fit: &MaterialFit) -> Result<Self, Error> {
        Ok(Self(cable::physical_fit(name, fit)?))
    }

    /// As `session export`: the result, derived from the raw sweeps. `state` picks the state of an
    /// appliance that the columns are of.
    pub fn session(stored: &Session, state: Option<&str>) -> Result<Self, Error> {
        if state.is_some() && !["appliance", "noise"].contains(&stored.protocol()) {
            return Err(of_method(format!(
                "there is no state to pick in a session of `measure {}`",
                stored.protocol()
            )));
        }
        let view = View {
            state: state.map(String::from),
            ..View::default()
        };
        let mut report = session::results(stored, &derive(stored)?, &view).map_err(of_method)?;
        if !stored.is_from_files() {
            report.warn(DoubtKind::Procedure, stored.by_hand.clone());
        }
        Ok(Self(report))
    }

    /// As `session export --step`: the raw readings of the step with this id. `sweep` counts from
    /// 0; without it, the mean of the sweeps is taken.
    pub fn raw_step(stored: &Session, id: &str, sweep: Option<usize>) -> Result<Self, Error> {
        let report = session::raw_step(stored, id, sweep);
        report.map(Self).map_err(of_method)
    }
}
