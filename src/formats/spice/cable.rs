//! The forms that a cable can take as a circuit.

use super::Error;
use super::law::{Law, thinned};
use crate::cable::{
    Cable, CellKind, Ladder, Modal, PerMetre, Polynomial, Rlgc, Samples, ThreeWire,
};
use crate::rf::quantity::hertz;
use crate::rf::{Grid, Span};

/// A ladder is fitted from here at the latest, because a pulse reaches down to DC.
const LADDER_START_HZ: f64 = 10e3;

/// The cells that a cable is cut into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Gamma cells of constant R, L, G and C.
    Gamma,
    /// Gamma cells of R(f) and G(f), with constant L and C.
    GammaRf,
    /// T cells of polynomials in f.
    Polynomial,
    /// T cells of resistors, inductors and capacitors only.
    Ladder,
    /// Bridged-T cells of the cable's own R, L, G and C, as formulas or tables. Their error goes
    /// as the fourth power of their length, so about a tenth as many are needed as of T cells.
    Bridged,
    /// Bridged-T cells of a ladder.
    BridgedLadder,
}

impl Form {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gamma => "gamma",
            Self::GammaRf => "gamma-rf",
            Self::Polynomial => "polynomial",
            Self::Ladder => "ladder",
            Self::Bridged => "bridged",
            Self::BridgedLadder => "bridged-ladder",
        }
    }

    pub(super) fn is_ladder(self) -> bool {
        matches!(self, Self::Ladder | Self::BridgedLadder)
    }

    /// The form that holds `cable` exactly and with no table, if one does.
    pub(super) fn native(cable: &Cable) -> Option<Self> {
        match cable {
            Cable::Rlgc(_) | Cable::Polynomial(_) => Some(Self::Bridged),
            Cable::Ladder(_) => Some(Self::BridgedLadder),
            _ if matches!(cable.three_wire(), Some(ThreeWire::Matrices(_))) => Some(Self::Bridged),
            _ => None,
        }
    }
}

/// The series and shunt arms of one metre.
#[derive(Debug, Clone)]
pub(super) enum Arms {
    /// Plain elements. A constant cable is a ladder with no sections.
    Lumped(Ladder),
    /// Behavioural sources for R, L, G and C, which work in AC analysis only.
    Varying([Law; 4]),
    Modal(Box<ModalArms>),
}

/// The arms of a three-wire cable; see [`Modal`].
#[derive(Debug, Clone)]
pub(super) struct ModalArms {
    pub weights: [[f64; 2]; 2],
    pub lines: [CableCircuit; 2],
    pub mutual: Rlgc,
}

#[derive(Debug, Clone)]
pub(crate) struct CableCircuit {
    pub form: Form,
    /// What the cells are made of, in words.
    pub contents: String,
    pub(super) arms: Arms,
    /// The same arms, for the solver.
    pub(super) model: Cable,
    /// The constants in the middle of the band; of the slower mode, if there are two.
    pub(super) middle: PerMetre,
}

impl CableCircuit {
    /// `cable` in `form` over `grid`. A fitted ladder has at most `sections` a side.
    pub(super) fn new(
        cable: &Cable,
        form: Form,
        sections: usize,
        grid: &Grid,
    ) -> Result<Self, Error> {
        if let Some(modal) = cable.modal(grid.band().stop_hz)? {
            return Self::of_modes(cable, modal, form, sections, grid);
        }
        let (band, mut constants) = (grid.band(), cable.constants(grid)?);
        let centre = grid.nearest((band.start_hz + band.stop_hz) / 2.0);
        let (middle, taken_at) = (constants[centre], hertz(grid.hz()[centre]));
        let constant =
            constants.iter().all(|at| *at == middle) && (grid.points() > 1 || form == Form::Gamma);
        let (model, contents) = match (form, cable) {
            (Form::Ladder | Form::BridgedLadder | Form::Bridged, Cable::Ladder(_)) => {
                (cable.clone(), String::new())
            }
            (Form::Polynomial | Form::Bridged, Cable::Polynomial(_)) => {
                (cable.clone(), "the cable's own polynomials in f".into())
            }
            (Form::Polynomial, _) => {
                let fitted = Polynomial::fit(&Samples::of(cable, grid)?, Polynomial::DEGREES)?;
                (
                    Cable::Polynomial(fitted),
                    "polynomials in f fitted to R, L, G and C".into(),
                )
            }
            _ if constant => (plain(middle), "constant R, L, G and C".into()),
            (Form::Gamma, _) => (
                plain(middle),
                format!("R, L, G and C held at their values at {taken_at}"),
            ),
            (Form::Ladder | Form::BridgedLadder, _) => {
                let known = cable.band().map_or(0.0, |known| known.start_hz);
                let start = LADDER_START_HZ.min(band.stop_hz / 1e3).max(known);
                let start = if band.start_hz > 0.0 {
                    start.min(band.start_hz)
                } else {
                    start
                };
                let samples = Samples::of(cable, &Span::log(start, band.stop_hz, 201).grid()?)?;
                (
                    Cable::Ladder(Ladder::fit(&samples, sections)?),
                    String::new(),
                )
            }
            (_, Cable::Rlgc(_)) => (
                cable.clone(),
                "constant L and C, with formulas for R(f) and G(f)".into(),
            ),
            (Form::GammaRf, _) => {
                constants
                    .iter_mut()
                    .for_each(|at| (at.l, at.c) = (middle.l, middle.c));
                let contents = format!(
                    "tables of R(f) and G(f), with L and C held at their values at {taken_at}"
                );
                (Cable::Table(thinned(grid, &constants)?), contents)
            }
            (Form::Bridged, _) => (
                Cable::Table(thinned(grid, &constants)?),
                "tables of R, L, G and C against f".into(),
            ),
        };
        let contents = match &model {
            Cable::Ladder(Ladder { series, shunt, .. }) if contents.is_empty() => {
                format!(
                    "a passive ladder of {} RL and {} RC sections",
                    series.len(),
                    shunt.len()
                )
            }
            _ => contents,
        };
        let arms = match &model {
            Cable::Ladder(ladder) => Arms::Lumped(ladder.clone()),
            Cable::Polynomial(fit) => varying(
                fit.coefficients()
                    .map(|terms| Law::Polynomial(terms.to_vec())),
            ),
            Cable::Table(t) => {
                varying([&t.r, &t.l, &t.g, &t.c].map(|values| Law::listed(&t.frequency, values)))
            }
            Cable::Rlgc(own) => varying([
                Law::Skin(own.r, own.r_sqrt_f),
                Law::Polynomial(vec![own.l]),
                Law::Polynomial(vec![
                    own.g,
                    std::f64::consts::TAU * own.c * own.loss_tangent,
                ]),
                Law::Polynomial(vec![own.c]),
            ]),
            _ => unreachable!("each form is held by one of the models above"),
        };
        let middle = model.constants(&Grid::new(vec![grid.hz()[centre]])?)?[0];
        Ok(Self {
            form,
            contents,
            arms,
            model,
            middle,
        })
    }

    fn of_modes(
        cable: &Cable,
        modal: Modal,
        form: Form,
        sections: usize,
        grid: &Grid,
    ) -> Result<Self, Error> {
        let symmetric = match cable.three_wire() {
            Some(ThreeWire::Symmetric(model)) => Some(model),
            _ => None,
        };
        match form {
            Form::Bridged => {}
            Form::BridgedLadder if symmetric.is_some() || cable.is_causal() => {}
            Form::BridgedLadder => {
                return Err(Error::ThreeConductors(
                    "a ladder of matrices with r_sqrt_f or a loss tangent, which a transient model would need",
                    "describe the cable by its pair and common mode, or by its cross-section",
                ));
            }
            _ => {
                let remedy = "use the form bridged or bridged-ladder";
                return Err(Error::ThreeConductors("this form of cell", remedy));
            }
        }
        let [first, second] = modal
            .lines
            .each_ref()
            .map(|line| Self::new(line, form, sections, grid));
        let lines = [first?, second?];
        let model = symmetric.map_or(cable.clone(), |model| {
            let mut model = model.as_ref().clone();
            (model.pair, model.common) = (lines[0].model.clone(), Some(lines[1].model.clone()));
            model.into()
        });
        let [one, other] = lines.each_ref().map(|line| line.middle);
        Ok(Self {
            form,
            contents: format!("two modes, the first of which has {}", lines[0].contents),
            model,
            middle: if one.l * one.c > other.l * other.c {
                one
            } else {
                other
            },
            arms: Arms::Modal(Box::new(ModalArms {
                weights: modal.weights,
                lines,
                mutual: modal.mutual,
            })),
        })
    }

    pub fn kind(&self) -> CellKind {
        match self.form {
            Form::Gamma | Form::GammaRf => CellKind::Gamma,
            Form::Polynomial | Form::Ladder => CellKind::Tee,
            Form::Bridged | Form::BridgedLadder => CellKind::Bridged,
        }
    }

    pub fn works_in_transient(&self) -> bool {
        match &self.arms {
            Arms::Lumped(_) => true,
            Arms::Varying(_) => false,
            Arms::Modal(modal) => modal.lines.iter().all(Self::works_in_transient),
        }
    }
}

fn plain(PerMetre { r, l, g, c }: PerMetre) -> Cable {
    Cable::Ladder(Ladder {
        r,
        l,
        g,
        c,
        ..Ladder::default()
    })
}

fn varying([r, l, g, c]: [Law; 4]) -> Arms {
    Arms::Varying([r.nonzero(), l, g, c])
}
