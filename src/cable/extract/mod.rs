//! R, L, G and C from measurements of a piece of cable.

mod checks;
mod methods;
mod smooth;
mod uncertainty;

use std::f64::consts::{FRAC_PI_2, TAU};

use super::error::require;
use super::fit::points_within;
use super::phase::unwrap;
use super::{Error, PerMetre, Samples};
use crate::rf::statistics::median;
use crate::rf::{Band, Complex, Grid, Reflection, Trace, TwoPort};
use methods::{Ends, Wave};
pub(crate) use uncertainty::Connectors;
use uncertainty::{Nudge, Sensitivity};

/// Corrected measurements of one piece.
#[derive(Debug, Clone)]
pub(crate) enum Readings {
    /// The input reflection with the far end open, and with it shorted.
    OpenShort {
        open: Trace<Reflection>,
        short: Trace<Reflection>,
    },
    /// A parameter that is zero throughout was not measured, and its counterpart stands for it.
    TwoPort(TwoPort),
}

/// A piece of cable and its measurements.
#[derive(Debug, Clone)]
pub(crate) struct Piece {
    pub readings: Readings,
    /// In metres.
    pub length: f64,
}

/// How the constants are found.
#[derive(Debug, Clone)]
pub(crate) enum Method {
    /// Inverts the line equations, for either kind of readings.
    Exact,
    /// Reads a two-port as one T cell, which is right only while the piece is electrically short.
    TeeCell,
    /// Cancels the connectors with a second piece of another length, measured in the same way.
    TwoLength(Piece),
}

/// The constants of a piece, weighted, and the reasons to doubt them.
#[derive(Debug, Clone)]
pub(crate) struct Extraction {
    /// `two-port`, `open-short`, `t-cell` or `two-length`.
    pub method: &'static str,
    /// Of the piece, or of the first of two, in metres.
    pub length: f64,
    pub samples: Samples,
    /// For the T cell, its relative error in Z or Y at each point, whichever is larger.
    pub cell_error: Option<Vec<f64>>,
    /// What the [uncertainty](Self::uncertainty) allows for.
    pub connectors: Connectors,
    sensitivities: Vec<Sensitivity>,
    /// What the readings themselves showed.
    notes: Vec<String>,
}

/// Extracts the constants at the points in `band`, leaving out 0 Hz. The whole sweep is used to
/// count the turns of phase.
pub(crate) fn extract(piece: &Piece, method: &Method, band: Band) -> Result<Extraction, Error> {
    let Solution {
        name,
        grid,
        points,
        cell_error,
        notes,
    } = solve(piece, method, &|_, ends| ends)?;
    // A nudge is a connector at each end of a two-port, but only at the near end of the other kind.
    let mut exposure = if matches!(piece.readings, Readings::TwoPort(_)) {
        1.0
    } else {
        2.0
    };
    if matches!(method, Method::TwoLength(_)) {
        exposure *= uncertainty::UNLIKE;
    }
    let again = |nudge: Nudge| Ok(solve(piece, method, nudge)?.points);
    let sensitivities = uncertainty::sensitivities(grid.hz(), &points, exposure, again)?;
    let range = points_within(&grid, band)?;
    let kept = Grid::new(grid.hz()[range.clone()].to_vec())?;
    Ok(Extraction {
        method: name,
        length: piece.length,
        samples: gather(kept, &points[range.clone()])?,
        cell_error: cell_error.map(|errors| errors[range.clone()].to_vec()),
        connectors: Connectors::default(),
        sensitivities: sensitivities[range].to_vec(),
        notes,
    })
}

/// What a method gives over the whole sweep.
struct Solution {
    name: &'static str,
    grid: Grid,
    points: Vec<Point>,
    cell_error: Option<Vec<f64>>,
    notes: Vec<String>,
}

fn solve(piece: &Piece, method: &Method, nudge: Nudge) -> Result<Solution, Error> {
    let (mut notes, mut other_notes) = (Vec::new(), Vec::new());
    let (grid, ends) = prepare(piece, &mut notes)?;
    let ends = grid
        .hz()
        .iter()
        .zip(ends)
        .map(|(&hz, ends)| nudge(hz, ends))
        .collect();
    let one_way = matches!(piece.readings, Readings::TwoPort(_));
    // A reflection sits on the residual errors of the calibration, a transmission only on noise.
    let floor = if one_way { 1e-3 } else { 1e-2 };
    let path = |length: f64| if one_way { length } else { 2.0 * length };
    let mut follow = |waves: &[Wave], distance: f64| {
        let values: Vec<Complex> = waves.iter().map(|wave| wave.value).collect();
        let found = unwrap(grid.hz(), &values, distance);
        notes.extend(found.doubt.filter(|doubt| !notes.contains(doubt)));
        if found.inverted {
            notes.push(checks::inversion(one_way, grid.band()));
        }
        (found.exponents, found.inverted)
    };
    // Finds the wave along one piece, and puts its readings right if they were exchanged.
    let mut single = |mut ends: Vec<Ends>, length: f64| {
        let waves: Vec<Wave> = ends.iter().map(Ends::wave).collect();
        let (exponents, inverted) = follow(&waves, path(length));
        if inverted {
            ends.iter_mut().for_each(Ends::exchange);
        }
        (ends, waves, exponents)
    };
    let (ends, waves, exponents) = single(ends, piece.length);

    let mut cell_error = None;
    let (name, points): (_, Vec<Point>) = match method {
        Method::Exact => {
            let points = waves.iter().zip(&exponents).map(|(wave, &exponent)| {
                Point::on_line(wave.impedance, exponent, path(piece.length), floor)
            });
            (
                if one_way { "two-port" } else { "open-short" },
                points.collect(),
            )
        }
        Method::TeeCell if !one_way => {
            return Err(Error::Inconsistent(
                "the T-cell method needs a two-port measurement".into(),
            ));
        }
        Method::TeeCell => {
            let errors: Vec<f64> = exponents
                .iter()
                .map(|&exponent| methods::tee_error(exponent))
                .collect();
            let points = ends.iter().zip(&errors).map(|(ends, error)| {
                let (series, shunt) = ends.tee();
                Point {
                    series: series / piece.length,
                    shunt: shunt / piece.length,
                    weight: fade(0.05 / error),
                }
            });
            let points = points.collect();
            cell_error = Some(errors);
            ("t-cell", points)
        }
        Method::TwoLength(other) => {
            checks::comparable(piece, other)?;
            let (other_grid, other_ends) = prepare(other, &mut other_notes)?;
            grid.require(&other_grid)?;
            let (other_ends, ..) = single(other_ends, other.length);
            let (short, long, shorter) = match piece.length < other.length {
                true => (ends, other_ends, piece.length),
                false => (other_ends, ends, other.length),
            };
            let extra = path((piece.length - other.length).abs());
            let waves: Vec<Wave> = short
                .iter()
                .zip(&long)
                .map(|(short, long)| methods::difference(short, long))
                .collect();
            let (exponents, _) = follow(&waves, extra);
            if median(exponents.iter().map(|exponent| exponent.im)) <= 0.0 {
                return Err(Error::Inconsistent("the piece stated to be longer does not delay the wave more; check which length belongs to which measurement".into()));
            }
            let point = |(i, &exponent): (usize, &Complex)| {
                let along = |distance: f64| (-exponent / extra * distance).exp();
                let impedance = methods::behind_connectors([
                    (&short[i], along(path(shorter))),
                    (&long[i], along(path(shorter) + extra)),
                ]);
                Point::on_line(impedance, exponent, extra, floor)
            };
            (
                "two-length",
                exponents.iter().enumerate().map(point).collect(),
            )
        }
    };

    notes.extend(
        other_notes
            .iter()
            .map(|note| format!("second piece: {note}")),
    );
    Ok(Solution {
        name,
        grid,
        points,
        cell_error,
        notes,
    })
}

/// The frequencies above 0 Hz, and the readings there.
fn prepare(piece: &Piece, notes: &mut Vec<String>) -> Result<(Grid, Vec<Ends>), Error> {
    require(
        "length",
        piece.length,
        (1e-4..=1e6).contains(&piece.length),
        "from 0.1 mm to 1000 km",
    )?;
    let (grid, ends): (_, Vec<Ends>) = match &piece.readings {
        Readings::OpenShort { open, short } => {
            open.grid().require(short.grid())?;
            let ends = open
                .values()
                .iter()
                .zip(short.values())
                .map(|(&open, &short)| Ends { open, short });
            (open.grid(), ends.collect())
        }
        Readings::TwoPort(two_port) => {
            let s = two_port.matrices();
            let measured = |at: usize| s.iter().any(|s| s.entries()[at].norm() > 1e-9);
            let [s11, s12, s21, s22] = [0, 1, 2, 3].map(measured);
            if let Some((name, _)) = [("S11", s11 || s22), ("S21", s21 || s12)]
                .iter()
                .find(|it| !it.1)
            {
                return Err(Error::Inconsistent(format!(
                    "{name} is zero at every frequency, so it was not measured, and R, L, G and C need both a reflection and a transmission; measure it, or fit a physical model to S21 alone"
                )));
            }
            notes.extend(checks::asymmetry(two_port).filter(|_| s11 && s12 && s21 && s22));
            let share = |both: bool| if both { 0.5 } else { 1.0 };
            let halve = |s: &crate::rf::Matrix2| {
                Ends::of_half(
                    share(s11 && s22) * (s.m11 + s.m22),
                    share(s21 && s12) * (s.m21 + s.m12),
                )
            };
            (two_port.grid(), s.iter().map(halve).collect())
        }
    };
    let skipped = usize::from(grid.hz()[0] == 0.0);
    if ends.len() < skipped + 2 {
        return Err(Error::Inconsistent(
            "the phase cannot be followed with fewer than 2 points above 0 Hz; measure a sweep"
                .into(),
        ));
    }
    Ok((
        Grid::new(grid.hz()[skipped..].to_vec())?,
        ends[skipped..].to_vec(),
    ))
}

/// Z and Y per metre at one frequency.
struct Point {
    series: Complex,
    shunt: Complex,
    weight: f64,
}

/// A weight that is 1 from a `margin` of 2, and just reliable at a margin of 1.
fn fade(margin: f64) -> f64 {
    match margin.is_nan() {
        true => 0.0,
        false => (Samples::RELIABLE * margin * margin).min(1.0),
    }
}

impl Point {
    /// Noise in the readings reaches Zc divided by sinh of the `exponent`, which vanishes at each
    /// resonance; and it reaches γ divided by the wave, which is lost below `floor`.
    fn on_line(impedance: Complex, exponent: Complex, distance: f64, floor: f64) -> Self {
        let resonance = if exponent.im > FRAC_PI_2 {
            fade(exponent.sinh().norm() / 0.3)
        } else {
            1.0
        };
        Self {
            series: exponent / distance * impedance,
            shunt: exponent / distance / impedance,
            weight: resonance * fade((-exponent.re).exp() / floor),
        }
    }
}

/// Gives a point that is exactly singular no weight, and the value of its neighbours.
fn gather(grid: Grid, points: &[Point]) -> Result<Samples, Error> {
    let constants: Vec<PerMetre> = points
        .iter()
        .zip(grid.hz())
        .map(|(point, &hz)| PerMetre::of(point.series, point.shunt, hz))
        .collect();
    let usable = |at: &PerMetre| at.is_finite() && at.l != 0.0 && at.c != 0.0;
    let weights = points
        .iter()
        .zip(&constants)
        .map(|(point, at)| if usable(at) { point.weight } else { 0.0 });
    let mut samples = Samples {
        grid,
        weights: Some(weights.collect()),
        constants,
        simulated: false,
    };
    if samples.reliable().next().is_none() {
        return Err(Error::Inconsistent(format!(
            "no point from {} determines the cable; check that the measurements differ, that the band is more than one resonance, and that a piece read as a T cell is short",
            samples.grid.band()
        )));
    }
    let bridged = samples.bridged();
    samples
        .constants
        .iter_mut()
        .zip(bridged)
        .filter(|(at, _)| !usable(at))
        .for_each(|(at, bridge)| *at = bridge);
    Ok(samples)
}

impl Extraction {
    /// The median of `value` over the reliable points, given each frequency and its constants.
    pub fn typical(&self, value: impl Fn(f64, &PerMetre) -> f64) -> f64 {
        median(self.samples.reliable().map(|(_, hz, at)| value(hz, at)))
    }

    /// The median phase delay of the piece, one way, in seconds.
    pub fn delay(&self) -> f64 {
        self.length * self.typical(|hz, at| at.propagation(hz).im / (TAU * hz))
    }
}
