//! Three conductors from their matrices, and what makes such matrices physical.

use serde::{Deserialize, Serialize};

use super::{Conductor, Coupled, Symmetric, ThreeWire};
use crate::cable::error::not_negative;
use crate::cable::{Cable, Error, Rlgc};
use crate::rf::SPEED_OF_LIGHT;
use crate::rf::quantity::{de, significant};

type Matrix = [[f64; 2]; 2];

const ZERO: Matrix = [[0.0; 2]; 2];

/// The fastest mode allowed, over the speed of light: an air line may be rounded to three digits.
const FASTEST: f64 = 1.01;

/// Per metre: R = `r` + `r_sqrt_f`·√f and G = `g` + 2πf·`c`·`loss_tangent`, with constant L and C.
/// Rows and columns are live and then neutral, each against earth.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Matrices {
    /// Constant resistance, in ohm/m. The mutual entry is that of the earth wire.
    pub r: [[f64; 2]; 2],
    /// Skin resistance, in ohm/m per √Hz.
    pub r_sqrt_f: [[f64; 2]; 2],
    /// Inductance, in H/m.
    pub l: [[f64; 2]; 2],
    /// Constant conductance, in S/m: a Maxwell matrix.
    pub g: [[f64; 2]; 2],
    /// Capacitance, in F/m: a Maxwell matrix, whose mutual entry is negative.
    pub c: [[f64; 2]; 2],
    /// The dielectric's loss tangent.
    pub loss_tangent: f64,
}

impl Matrices {
    /// A cable with no loss.
    pub const fn new(l: [[f64; 2]; 2], c: [[f64; 2]; 2]) -> Self {
        Self {
            r: ZERO,
            r_sqrt_f: ZERO,
            l,
            g: ZERO,
            c,
            loss_tangent: 0.0,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        not_negative("loss_tangent", self.loss_tangent)?;
        let Self { l, c, .. } = *self;
        let losses = [("r", self.r), ("r_sqrt_f", self.r_sqrt_f), ("g", self.g)];
        for (key, matrix) in [("l", l), ("c", c)].into_iter().chain(losses) {
            let finite = matrix.as_flattened().iter().all(|x| x.is_finite());
            demand(key, finite, "must hold finite numbers")?;
            let [[_, above], [below, _]] = matrix;
            demand(
                key,
                (above - below).abs() <= 1e-9 * above.abs(),
                "is not symmetric, but every cable is reciprocal; make its two mutual entries equal",
            )?;
        }
        // A bare 780 or 58 is a forgotten prefix, not a cable.
        let is_small = |matrix: Matrix| matrix.as_flattened().iter().all(|x| x.abs() < 1.0);
        demand(
            "l",
            is_small(l),
            "must be in H/m, like 780e-9 or \"780 nH\"",
        )?;
        demand("c", is_small(c), "must be in F/m, like 58e-12 or \"58 pF\"")?;
        for (key, matrix) in [("l", l), ("c", c)] {
            demand(
                key,
                matrix[0][0] > 0.0
                    && determinant(matrix) > 1e-12 * matrix[0][0] * matrix[1][1].abs(),
                "is not positive definite, so the cable could store negative energy; its diagonal must be above zero, and the square of its mutual entry below the product of the diagonal",
            )?;
        }
        for (key, matrix) in losses {
            let [[first, _], [_, second]] = matrix;
            demand(
                key,
                first.min(second) >= 0.0 && determinant(matrix) >= -1e-12 * first * second,
                "is not positive semidefinite, so the cable would have gain; its diagonal must not be negative, and the square of its mutual entry not above the product of the diagonal",
            )?;
        }
        demand(
            "c",
            c[0][1] <= 0.0,
            "has a positive mutual entry; in a Maxwell matrix, that entry is minus the capacitance from live to neutral",
        )?;
        demand(
            "c",
            c[0][0].min(c[1][1]) >= -c[0][1] * (1.0 - 1e-9),
            "gives a wire a negative capacitance to earth; in a Maxwell matrix, a diagonal entry is the wire's capacitance to earth plus that to the other wire",
        )?;
        let fastest = self.fastest() / SPEED_OF_LIGHT;
        let reason = format!(
            "and `c` give a mode that is faster than light ({} c); one of them is too small",
            significant(fastest, 3)
        );
        demand("l", fastest <= FASTEST, &reason)
    }

    /// One over the root of the least eigenvalue of L·C.
    fn fastest(&self) -> f64 {
        let Self { l, c, .. } = *self;
        let mean = 0.5 * (l[0][0] * c[0][0] + l[1][1] * c[1][1]) + l[0][1] * c[0][1];
        let product = determinant(l) * determinant(c);
        ((mean + (mean * mean - product).max(0.0).sqrt()) / product).sqrt()
    }

    pub(super) fn constants(&self, hz: &[f64]) -> Vec<Coupled> {
        let [live, mutual, neutral] = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| Rlgc {
            r: self.r[i][j],
            r_sqrt_f: self.r_sqrt_f[i][j],
            l: self.l[i][j],
            g: self.g[i][j],
            c: self.c[i][j],
            loss_tangent: self.loss_tangent,
        });
        let at = |&f: &f64| Coupled::from_entries([live.at(f), mutual.at(f), neutral.at(f)]);
        hz.iter().map(at).collect()
    }
}

fn determinant(matrix: Matrix) -> f64 {
    matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0]
}

fn demand(key: &str, holds: bool, otherwise: &str) -> Result<(), Error> {
    match holds {
        true => Ok(()),
        false => Err(Error::Inconsistent(format!("`{key}` {otherwise}"))),
    }
}

/// Defines the reader of a matrix whose entries may be written with this unit.
macro_rules! matrix_in {
    ($($unit:ident $reader:literal),*) => {$(
        fn $unit<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<Matrix>, D::Error> {
            #[derive(Deserialize)]
            struct Entry(#[serde(deserialize_with = $reader)] f64);
            #[derive(Deserialize)]
            #[serde(untagged)]
            enum Shape {
                Rows(Vec<Vec<toml::Value>>),
                Other(serde::de::IgnoredAny),
            }
            let rows = match Shape::deserialize(from)? {
                Shape::Rows(rows) if rows.len() == 2 && rows.iter().all(|row| row.len() == 2) => rows,
                _ => return Err(serde::de::Error::custom(SHAPE)),
            };
            let mut matrix = ZERO;
            for (slot, entry) in matrix.as_flattened_mut().iter_mut().zip(rows.concat()) {
                let entry = Entry::deserialize(entry);
                *slot = entry.map_err(|error| serde::de::Error::custom(error.message()))?.0;
            }
            Ok(Some(matrix))
        }
    )*};
}

const SHAPE: &str = "a matrix of a three-wire cable has two rows of two entries, live and then neutral, like [[780e-9, 480e-9], [480e-9, 590e-9]]; earth is the reference, and has no row";

matrix_in!(ohms "de::ohms", henries "de::henries", siemens "de::siemens", farads "de::farads");

/// The keys of both forms of a three-wire cable.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Keys {
    #[serde(deserialize_with = "ohms", skip_serializing_if = "Option::is_none")]
    r: Option<Matrix>,
    #[serde(deserialize_with = "ohms", skip_serializing_if = "Option::is_none")]
    r_sqrt_f: Option<Matrix>,
    #[serde(deserialize_with = "henries", skip_serializing_if = "Option::is_none")]
    l: Option<Matrix>,
    #[serde(deserialize_with = "siemens", skip_serializing_if = "Option::is_none")]
    g: Option<Matrix>,
    #[serde(deserialize_with = "farads", skip_serializing_if = "Option::is_none")]
    c: Option<Matrix>,
    #[serde(deserialize_with = "ratio", skip_serializing_if = "Option::is_none")]
    loss_tangent: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pair: Option<Cable>,
    #[serde(skip_serializing_if = "Option::is_none")]
    common: Option<Cable>,
    #[serde(skip_serializing_if = "Option::is_none")]
    middle: Option<Conductor>,
}

fn ratio<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    de::ratio(from).map(Some)
}

impl TryFrom<Keys> for ThreeWire {
    type Error = &'static str;

    fn try_from(keys: Keys) -> Result<Self, Self::Error> {
        let has_losses =
            keys.r.or(keys.r_sqrt_f).or(keys.g).is_some() || keys.loss_tangent.is_some();
        match (keys.l, keys.c, keys.pair) {
            (Some(l), Some(c), None) if keys.common.is_none() && keys.middle.is_none() => {
                Ok(Self::Matrices(Box::new(Matrices {
                    r: keys.r.unwrap_or(ZERO),
                    r_sqrt_f: keys.r_sqrt_f.unwrap_or(ZERO),
                    l,
                    g: keys.g.unwrap_or(ZERO),
                    c,
                    loss_tangent: keys.loss_tangent.unwrap_or(0.0),
                })))
            }
            (None, None, Some(pair)) if !has_losses => Ok(Self::Symmetric(Box::new(Symmetric {
                pair,
                common: keys.common,
                middle: keys.middle.unwrap_or_default(),
            }))),
            _ => Err(
                "a three-wire cable needs either both matrices l and c, with any losses, or else a pair, with any common and middle",
            ),
        }
    }
}

impl From<ThreeWire> for Keys {
    fn from(cable: ThreeWire) -> Self {
        let given = |matrix: Matrix| (matrix != ZERO).then_some(matrix);
        match cable {
            ThreeWire::Matrices(model) => Self {
                r: given(model.r),
                r_sqrt_f: given(model.r_sqrt_f),
                l: Some(model.l),
                g: given(model.g),
                c: Some(model.c),
                loss_tangent: Some(model.loss_tangent),
                ..Self::default()
            },
            ThreeWire::Symmetric(model) => Self {
                pair: Some(model.pair),
                common: model.common,
                middle: Some(model.middle).filter(|&middle| middle != Conductor::Earth),
                ..Self::default()
            },
        }
    }
}
