//! What the calibration standards really are.

use std::f64::consts::TAU;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Error, VerificationStandard};
use crate::rf::quantity::de;
use crate::rf::{Complex, Matrix2, REFERENCE_OHMS};

/// A one-port calibration standard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Standard {
    /// The open circuit.
    Open,
    /// The short circuit.
    Short,
    /// The 50 ohm load.
    Load,
}

impl Standard {
    /// The three standards, in the order in which they are measured and passed.
    pub const ALL: [Self; 3] = [Self::Open, Self::Short, Self::Load];
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["open", "short", "load"][*self as usize])
    }
}

/// Declares a standard: its own fields with their defaults, then those of its offset line.
macro_rules! standard {
    ($(#[$doc:meta])* $name:ident { $($(#[$meta:meta])* $field:ident = $default:expr,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$meta])* pub $field: f64,)*
            /// One-way delay of the offset line, in s.
            #[serde(deserialize_with = "de::seconds")]
            pub delay: f64,
            /// Impedance of the offset line without its loss, in ohms.
            #[serde(deserialize_with = "de::ohms")]
            pub z0: f64,
            /// Skin loss of the offset line at 1 GHz, in ohms per second of delay.
            pub loss: f64,
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* delay: 0.0, z0: REFERENCE_OHMS, loss: 0.0 }
            }
        }

        impl $name {
            fn offset(&self, hz: f64) -> Matrix2 {
                offset_line(self.delay, self.z0, self.loss, hz)
            }
        }
    };
}

standard! {
    /// An open with the capacitance c + c1·f + c2·f² + c3·f³.
    OpenStandard {
        /// In F.
        #[serde(deserialize_with = "de::farads")]
        c = 0.0,
        /// In F/Hz.
        c1 = 0.0,
        /// In F/Hz².
        c2 = 0.0,
        /// In F/Hz³.
        c3 = 0.0,
    }
}

standard! {
    /// A short with the resistance r and the inductance l + l1·f + l2·f² + l3·f³.
    ShortStandard {
        /// In ohms.
        #[serde(deserialize_with = "de::ohms")]
        r = 0.0,
        /// In H.
        #[serde(deserialize_with = "de::henries")]
        l = 0.0,
        /// In H/Hz.
        l1 = 0.0,
        /// In H/Hz².
        l2 = 0.0,
        /// In H/Hz³.
        l3 = 0.0,
    }
}

standard! {
    /// A load of r in series with l.
    LoadStandard {
        /// In ohms.
        #[serde(deserialize_with = "de::ohms")]
        r = REFERENCE_OHMS,
        /// In H.
        #[serde(deserialize_with = "de::henries")]
        l = 0.0,
    }
}

standard! {
    /// The connection between the two ports.
    Thru {}
}

/// How far the true standards may be from their definitions: 95 % limits of a normal
/// distribution, so twice the standard uncertainty. The defaults suit standards built into
/// mains plugs from 0.5 % parts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tolerance {
    /// Of the open's capacitance, in F.
    #[serde(deserialize_with = "de::farads")]
    pub open_c: f64,
    /// Of the short's resistance, in ohms.
    #[serde(deserialize_with = "de::ohms")]
    pub short_r: f64,
    /// Of the short's inductance, in H.
    #[serde(deserialize_with = "de::henries")]
    pub short_l: f64,
    /// Of the load's resistance, in ohms.
    #[serde(deserialize_with = "de::ohms")]
    pub load_r: f64,
    /// Of the load's inductance, in H.
    #[serde(deserialize_with = "de::henries")]
    pub load_l: f64,
}

impl Default for Tolerance {
    fn default() -> Self {
        Self {
            open_c: 0.5e-12,
            short_r: 10e-3,
            short_l: 1e-9,
            load_r: 0.25,
            load_l: 1e-9,
        }
    }
}

/// The definitions of a set of standards. The default is ideal ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Kit {
    /// The open.
    pub open: OpenStandard,
    /// The short.
    pub short: ShortStandard,
    /// The load.
    pub load: LoadStandard,
    /// The thru.
    pub thru: Thru,
    /// How well these are known.
    pub tolerance: Tolerance,
    /// A fourth standard, by which an appliance's calibration is judged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verification: Option<VerificationStandard>,
}

/// The standard that each uncertain value belongs to, in the order of [`Kit::shifted`].
pub(super) const UNCERTAIN: [Standard; 5] = [
    Standard::Open,
    Standard::Short,
    Standard::Short,
    Standard::Load,
    Standard::Load,
];

impl Kit {
    /// The true reflection of a standard against 50 ohm.
    pub fn reflection(&self, standard: Standard, hz: f64) -> Complex {
        let Self {
            open, short, load, ..
        } = self;
        let jw = Complex::new(0.0, TAU * hz);
        let cubic = |k: [f64; 4]| k[0] + hz * (k[1] + hz * (k[2] + hz * k[3]));
        // A voltage and a current at the termination, so that an ideal open needs no infinity.
        let (line, volts, amps) = match standard {
            Standard::Open => (
                open.offset(hz),
                Complex::ONE,
                jw * cubic([open.c, open.c1, open.c2, open.c3]),
            ),
            Standard::Short => (
                short.offset(hz),
                short.r + jw * cubic([short.l, short.l1, short.l2, short.l3]),
                Complex::ONE,
            ),
            Standard::Load => (load.offset(hz), load.r + jw * load.l, Complex::ONE),
        };
        let (volts, amps) = (
            line.m11 * volts + line.m12 * amps,
            line.m21 * volts + line.m22 * amps,
        );
        (volts - REFERENCE_OHMS * amps) / (volts + REFERENCE_OHMS * amps)
    }

    /// The true S matrix of the thru.
    pub fn thru(&self, hz: f64) -> Matrix2 {
        self.thru.offset(hz).abcd_to_s()
    }

    /// Refuses values that no standard can have.
    pub fn validate(&self) -> Result<(), Error> {
        let Self {
            open,
            short,
            load,
            thru,
            tolerance,
            verification,
        } = self;
        verification
            .iter()
            .try_for_each(VerificationStandard::validate)?;
        let positive = [
            ("open.z0", open.z0),
            ("short.z0", short.z0),
            ("load.z0", load.z0),
            ("thru.z0", thru.z0),
            ("load.r", load.r),
        ];
        let not_negative = [
            ("open.loss", open.loss),
            ("short.loss", short.loss),
            ("load.loss", load.loss),
            ("thru.loss", thru.loss),
            ("short.r", short.r),
            ("tolerance.open_c", tolerance.open_c),
            ("tolerance.short_r", tolerance.short_r),
            ("tolerance.short_l", tolerance.short_l),
            ("tolerance.load_r", tolerance.load_r),
            ("tolerance.load_l", tolerance.load_l),
        ];
        // Kit sheets print these in fF, pH and ps; copied without the unit they would be absurd.
        let small = [
            ("open.c", open.c),
            ("short.l", short.l),
            ("load.l", load.l),
            ("open.delay", open.delay),
            ("short.delay", short.delay),
            ("load.delay", load.delay),
            ("thru.delay", thru.delay),
            ("open.c1", open.c1),
            ("open.c2", open.c2),
            ("open.c3", open.c3),
            ("short.l1", short.l1),
            ("short.l2", short.l2),
            ("short.l3", short.l3),
        ];
        let check = |values: &[(&'static str, f64)], holds: fn(f64) -> bool, rule| {
            let broken = values
                .iter()
                .find(|(_, value)| !(value.is_finite() && holds(*value)));
            broken.map_or(Ok(()), |&(key, value)| Err(Error::Kit { key, value, rule }))
        };
        check(&positive, |v| v > 0.0, "above zero")?;
        check(&not_negative, |v| v >= 0.0, "zero or more")?;
        check(
            &small,
            |v| v.abs() < 1e-5,
            "in SI units, or carry its unit, as in \"50 fF\", \"2 nH\" or \"30 ps\"",
        )
    }

    /// A kit whose true values are drawn from the tolerances, given standard normal deviates.
    pub(crate) fn drawn(&self, mut standard_normal: impl FnMut() -> f64) -> Kit {
        self.shifted(std::array::from_fn(|_| standard_normal()))
    }

    /// The kit with each uncertain value moved by so many standard uncertainties.
    pub(super) fn shifted(&self, by: [f64; 5]) -> Kit {
        let (mut kit, limit) = (*self, self.tolerance);
        kit.open.c += by[0] * limit.open_c / 2.0;
        kit.short.r += by[1] * limit.short_r / 2.0;
        kit.short.l += by[2] * limit.short_l / 2.0;
        kit.load.r += by[3] * limit.load_r / 2.0;
        kit.load.l += by[4] * limit.load_l / 2.0;
        kit
    }
}

/// The chain matrix of an offset line, from its whole series impedance and shunt admittance:
/// Z = jω·delay·z0 + (1 + j)·loss·delay·√(f/1 GHz) and Y = jω·delay/z0.
fn offset_line(delay: f64, z0: f64, loss: f64, hz: f64) -> Matrix2 {
    if delay == 0.0 || hz == 0.0 {
        return Matrix2::IDENTITY;
    }
    let skin = loss * delay * (hz / 1e9).sqrt();
    let series = Complex::new(skin, TAU * hz * delay * z0 + skin);
    let shunt = Complex::new(0.0, TAU * hz * delay / z0);
    let angle = (series * shunt).sqrt();
    let (cosh, sinhc) = (angle.cosh(), angle.sinh() / angle);
    Matrix2::new(cosh, series * sinhc, shunt * sinhc, cosh)
}
