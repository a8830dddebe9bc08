//! Raw readings, corrected with readings of calibration standards.

use std::fmt::Display;
use std::path::Path;

use serde::de::IgnoredAny;

use super::{Error, Measurement, Resolver};
use crate::calibration::{
    ErrorTerms, Kit, OnePath, TwelveTerm, normalise, series_impedance, shunt_impedance,
};
use crate::formats::{self, Data, Document};
use crate::instrument::Profile;
use crate::rf::{self, Doubt, DoubtKind, Grid, Provenance, REFERENCE_OHMS, Raw, Trace, TwoPort};
use crate::session::Fixture;

/// Raw readings of calibration standards. Those that are given pick the method.
///
/// | Given | Method |
/// |---|---|
/// | `port1` | One port |
/// | `port1`, `port2` and `thru`, with or without `isolation` | Two ports, 12 terms |
/// | `port1` and `thru`, with or without `reverse` | One path |
/// | `thru` | Thru normalisation |
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Standards {
    /// The open, the short and the load on port 1.
    pub port1: Option<[Measurement; 3]>,
    /// The same on port 2. Of a two-port, S22 is taken.
    pub port2: Option<[Measurement; 3]>,
    /// The thru.
    pub thru: Option<Measurement>,
    /// Loads on both ports, to remove leakage.
    pub isolation: Option<Measurement>,
    /// For one path: the device turned round, which gives all four parameters.
    pub reverse: Option<Measurement>,
    /// What the standards are. Without it they are taken as ideal.
    pub kit: Option<Kit>,
}

/// What [`Standards::correct`] makes of a device.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CorrectedDevice {
    /// The corrected values, on the frequencies of the device's readings.
    pub measurement: Measurement,
    /// The method, in words.
    pub method: &'static str,
    /// The frequencies of the calibration. Where they are others, it was interpolated.
    pub calibrated: Grid,
}

/// Puts `context` before an error.
fn failing<E: Display>(context: &str) -> impl Fn(E) -> Error {
    move |error| Error::Method(format!("{context}: {error}"))
}

fn origin(measurement: &Measurement) -> &str {
    &measurement.document.origin
}

/// Takes measurements as raw readings, and gathers what they rest on.
struct Readings {
    provenance: Provenance,
    /// The reference impedance of the last file that had another than 50 ohm.
    system_ohms: Option<f64>,
}

impl Readings {
    fn open(&mut self, found: &Measurement) -> Result<Document, Error> {
        self.provenance.join(&found.provenance);
        let own = found.document.reference_ohms();
        self.system_ohms = own
            .filter(|&ohms| ohms != REFERENCE_OHMS)
            .or(self.system_ohms);
        Ok(found.document.clone().into_written()?)
    }

    fn remark(&mut self, text: String) {
        self.provenance
            .doubt([Doubt::remark(DoubtKind::Input, text)]);
    }

    /// The kit for readings in the reference impedance of the files so far. Nobody calibrates a
    /// 75 ohm system with a 50 ohm load, unless a kit says so.
    fn kit(&mut self, given: Option<&Kit>) -> Kit {
        let mut kit = given.cloned().unwrap_or_default();
        let Some(ohms) = self
            .system_ohms
            .filter(|ohms| (kit.load.r / ohms - 1.0).abs() > 0.05)
        else {
            return kit;
        };
        let taken = match given {
            Some(_) => format!("but the kit's load of {} ohm was used", kit.load.r),
            None => {
                kit.load.r = ohms;
                format!("so the load was taken as {ohms} ohm; define another with --kit")
            }
        };
        self.remark(format!(
            "the standards were saved against {ohms} ohm, {taken}"
        ));
        kit
    }

    fn reflection(&mut self, found: &Measurement, port: usize) -> Result<Trace<Raw>, Error> {
        let document = self.open(found)?;
        Ok(match &document.data {
            Data::TwoPort(both) if port == 2 => document.measured("S22", both.s22())?.reinterpret(),
            _ => document.reflection()?.reinterpret(),
        })
    }

    fn transmission(&mut self, found: &Measurement) -> Result<Trace<Raw>, Error> {
        let document = self.open(found)?;
        Ok(match document.data {
            Data::Transmission(s21) => s21.reinterpret(),
            _ => document
                .measured("S21", document.two_port()?.s21())?
                .reinterpret(),
        })
    }

    fn two_port(&mut self, found: &Measurement) -> Result<TwoPort<Raw>, Error> {
        Ok(self.open(found)?.two_port()?.reinterpret())
    }

    fn port(
        &mut self,
        kit: Option<&Kit>,
        standards: &[Measurement; 3],
        port: usize,
    ) -> Result<ErrorTerms, Error> {
        let [open, short, load] = standards.each_ref().map(origin);
        let unusable = format!("cannot calibrate with {open}, {short} and {load}");
        let [open, short, load] = standards.each_ref().map(|it| self.reflection(it, port));
        let (open, short, load) = (open?, short?, load?);
        ErrorTerms::solve(&self.kit(kit), &open, &short, &load).map_err(failing(&unusable))
    }
}

impl Standards {
    /// Removes the errors of the analyzer and its leads from the raw readings of `device`.
    pub fn correct(&self, device: &Measurement) -> Result<CorrectedDevice, Error> {
        self.validate()?;
        let mut readings = Readings {
            provenance: Provenance::stated(),
            system_ohms: None,
        };
        let misfit = format!("the calibration does not fit {}", origin(device));
        let (method, calibrated, data) = self.apply(device, &mut readings, &misfit)?;
        if let Some(ohms) = readings.system_ohms.filter(|_| self.port1.is_none()) {
            readings.remark(format!(
                "a thru alone cannot renormalise, so this S21 is between {ohms} ohm ports"
            ));
        }
        refuse_alias(&data, &calibrated).map_err(failing(&misfit))?;
        let name = format!("{}, corrected ({method})", origin(device));
        Ok(CorrectedDevice {
            measurement: Measurement::new(&name, data, readings.provenance),
            method,
            calibrated,
        })
    }

    /// Refuses a standard that the method would pass over.
    fn validate(&self) -> Result<(), Error> {
        let has_path = self.port1.is_some() && self.thru.is_some();
        let problem = if self.port2.is_some() && !has_path {
            "the standards of port 2 need those of port 1, and the thru"
        } else if self.isolation.is_some() && self.port2.is_none() {
            "the isolation needs the standards of both ports"
        } else if self.reverse.is_some() && (!has_path || self.port2.is_some()) {
            "the device turned round is for one path: the standards of port 1 alone, and the thru"
        } else {
            return Ok(());
        };
        Err(Error::Method(problem.into()))
    }

    /// The name of the method, the grid of the calibration, and the result.
    fn apply(
        &self,
        device: &Measurement,
        readings: &mut Readings,
        misfit: &str,
    ) -> Result<(&'static str, Grid, Data), Error> {
        let mut port = |standards: &Option<[Measurement; 3]>, number| {
            let solve = |it| readings.port(self.kit.as_ref(), it, number);
            standards.as_ref().map(solve).transpose()
        };
        let (first, second) = (port(&self.port1, 1)?, port(&self.port2, 2)?);
        let kit = &self.kit.unwrap_or_default();

        let Some(thru) = &self.thru else {
            let lack = "a correction needs an open, a short and a load, or a thru";
            let terms = first.ok_or_else(|| Error::Method(lack.into()))?;
            let reading = readings.reflection(device, 1)?;
            let fitted = terms.resample(reading.grid()).map_err(failing(misfit))?;
            let s11 = Data::Reflection(fitted.correct(&reading)?);
            return Ok(("one port", terms.grid().clone(), s11));
        };
        let unusable = &format!("cannot calibrate with {}", origin(thru));
        let Some(first) = first else {
            let (response, reading) =
                (readings.transmission(thru)?, readings.transmission(device)?);
            let fitted = response.resample(reading.grid()).map_err(failing(misfit))?;
            let s21 = normalise(kit, &fitted, &reading).map_err(failing(unusable))?;
            let grid = response.grid().clone();
            return Ok(("thru normalisation", grid, Data::Transmission(s21)));
        };
        let (joined, raw) = (readings.two_port(thru)?, readings.two_port(device)?);
        let grid = first.grid().clone();
        if let Some(second) = second {
            let isolation = self.isolation.as_ref().map(|it| readings.two_port(it));
            let isolation = isolation.transpose()?;
            let terms = TwelveTerm::solve(kit, [&first, &second], &joined, isolation.as_ref())
                .map_err(failing(unusable))?
                .resample(raw.grid())
                .map_err(failing(misfit))?;
            return Ok(("12 terms", grid, Data::TwoPort(terms.correct(&raw)?)));
        }
        let ([thru11, _, thru21, _], [s11, _, s21, _]) = (joined.readings(), raw.readings());
        let terms = OnePath::solve(kit, &first, &thru11, &thru21)
            .map_err(failing(unusable))?
            .resample(raw.grid())
            .map_err(failing(misfit))?;
        let Some(reverse) = &self.reverse else {
            let method = "one path, forward only: the mismatch of port 2 remains";
            let s21 = terms.correct_forward(&s11, &s21)?.1;
            return Ok((method, grid, Data::Transmission(s21)));
        };
        let [s22, _, s12, _] = readings.two_port(reverse)?.readings();
        let unlike = format!("{} does not fit {}", origin(reverse), origin(device));
        let both = terms
            .correct([&s11, &s21], [&s22, &s12])
            .map_err(failing(&unlike))?;
        Ok(("one path, both directions", grid, Data::TwoPort(both)))
    }
}

fn refuse_alias(data: &Data, calibrated: &Grid) -> Result<(), rf::Error> {
    match data {
        Data::Reflection(s11) => s11.refuse_alias_of(calibrated),
        Data::Transmission(s21) => s21.refuse_alias_of(calibrated),
        Data::TwoPort(both) => both
            .s11()
            .refuse_alias_of(calibrated)
            .and(both.s21().refuse_alias_of(calibrated)),
        _ => Ok(()),
    }
}

impl CorrectedDevice {
    /// The same with the impedance that S21 gives for a device that is mounted this way.
    pub fn into_impedance(self, fixture: Fixture) -> Result<Self, Error> {
        let own = self.measurement;
        let s21 = match own.document.data {
            Data::TwoPort(both) => both.s21(),
            Data::Transmission(s21) => s21,
            _ => {
                let lack = "the impedance of a mounted device comes from S21, which needs a thru";
                return Err(Error::Method(lack.into()));
            }
        };
        let ohms = match fixture {
            Fixture::Series => series_impedance(&s21)?,
            Fixture::Shunt => shunt_impedance(&s21)?,
        };
        Ok(Self {
            measurement: Measurement::new(&own.name, Data::Impedance(ohms), own.provenance),
            ..self
        })
    }
}

impl Resolver {
    /// The kit of a built-in bench profile, or of a file that holds a kit or a profile.
    pub fn kit(&self, name: &str) -> Result<Kit, Error> {
        #[derive(serde::Deserialize)]
        struct Keys {
            resource: Option<String>,
            kit: Option<IgnoredAny>,
        }
        #[derive(serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Wrapped {
            kit: Kit,
        }
        if let Some(profile) = Profile::built_in(name) {
            return Ok(profile.kit);
        }
        let text = formats::text::read(Path::new(name))?;
        self.note_files([name.into()]);
        let kit = match formats::toml::parse(&text, name)? {
            Keys {
                resource: Some(_), ..
            } => {
                let profile = Profile::parse(&text, name);
                profile.map_err(|it| Error::Name(it.to_string()))?.kit
            }
            Keys { kit: Some(_), .. } => formats::toml::parse::<Wrapped>(&text, name)?.kit,
            _ => formats::toml::parse(&text, name)?,
        };
        kit.validate().map_err(failing(name))?;
        Ok(kit)
    }
}
