//! What a measurement file holds, whatever its format was.

mod load;
pub(super) mod placeholders;
pub(super) mod reference;

use super::{Error, Quantity};

use crate::network::{Ends, Load};
use crate::rf::{
    self, Complex, Doubt, DoubtKind, Grid, Impedance, OPEN_CIRCUIT_OHMS, Provenance, Reflection,
    Trace, Transfer, Transmission, TwoPort,
};

/// The values of a file, in the kind in which it stored them. Waves are against 50 ohm.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Data {
    /// An impedance, or the inverse of an admittance.
    Impedance(Trace<Impedance>),
    /// The reflection of a one-port.
    Reflection(Trace<Reflection>),
    /// All four S-parameters.
    TwoPort(TwoPort),
    /// S21 alone.
    Transmission(Trace<Transmission>),
    /// A channel's H.
    Transfer(Trace<Transfer>),
    /// A magnitude with no phase. It can be plotted, but nothing can be computed from it.
    Magnitude {
        /// What it is the magnitude of.
        quantity: Quantity,
        /// The frequencies.
        grid: Grid,
        /// The linear magnitude at each.
        values: Vec<f64>,
    },
}

impl Data {
    pub(super) fn complex(
        quantity: Quantity,
        grid: Grid,
        values: Vec<Complex>,
    ) -> Result<Self, Error> {
        let invert = |y: Complex| match y.finv() {
            z if z.is_finite() || !y.is_finite() => z,
            _ => OPEN_CIRCUIT_OHMS.into(),
        };
        match quantity {
            Quantity::Impedance => Trace::new(grid, values).map(Self::Impedance),
            Quantity::Admittance => {
                Trace::new(grid, values.into_iter().map(invert).collect()).map(Self::Impedance)
            }
            Quantity::Reflection => Trace::new(grid, values).map(Self::Reflection),
            Quantity::Transmission => Trace::new(grid, values).map(Self::Transmission),
            Quantity::Transfer => Trace::new(grid, values).map(Self::Transfer),
        }
        .map_err(invalid)
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        match self {
            Self::Impedance(trace) => trace.grid(),
            Self::Reflection(trace) => trace.grid(),
            Self::TwoPort(two_port) => two_port.grid(),
            Self::Transmission(trace) => trace.grid(),
            Self::Transfer(trace) => trace.grid(),
            Self::Magnitude { grid, .. } => grid,
        }
    }

    /// The kind in a sentence.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Impedance(_) => "an impedance".into(),
            Self::Reflection(_) => "a reflection".into(),
            Self::TwoPort(_) => "a two-port".into(),
            Self::Transmission(_) => "a transmission (S21) alone".into(),
            Self::Transfer(_) => "a channel's transfer function (H)".into(),
            Self::Magnitude { quantity, .. } => {
                format!("a magnitude of {} with no phase", quantity.name())
            }
        }
    }
}

pub(super) fn invalid(error: rf::Error) -> Error {
    Error::malformed(error.to_string())
}

/// A measurement file that has been read.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Document {
    /// The name of the file, as errors and legends show it.
    pub origin: String,
    /// The values.
    pub data: Data,
    /// Whether the file is marked as coming from the simulator or from a model.
    pub simulated: bool,
    /// What was reordered, left out or converted on the way, for the user to see.
    pub notes: Vec<String>,
    /// In one line: which columns were taken, as what, and which were left.
    pub reading: String,
    pub(super) reference_ohms: Option<f64>,
    /// The further numeric columns of our own CSV, in the order of the grid. NaN is an empty cell.
    pub(crate) extras: Vec<(String, Vec<f64>)>,
}

impl Document {
    pub(crate) fn new(data: Data, notes: Vec<String>) -> Self {
        Self {
            origin: String::new(),
            data,
            simulated: false,
            notes,
            reading: String::new(),
            reference_ohms: None,
            extras: Vec::new(),
        }
    }

    /// What the file's own S-parameters were against, if it states one real impedance for all its
    /// ports. [`data`](Self::data) is against 50 ohm all the same.
    pub fn reference_ohms(&self) -> Option<f64> {
        self.reference_ohms
    }

    /// The same with the S-parameters as the file wrote them. Raw readings are only numbers, which
    /// a change of reference would mix up.
    pub(crate) fn into_written(self) -> Result<Self, Error> {
        let own = self.reference_ohms.unwrap_or(rf::REFERENCE_OHMS);
        let zeros = match &self.data {
            Data::TwoPort(both) => placeholders::zeros(both),
            _ => [false; 4],
        };
        let data = reference::moved(self.data, rf::REFERENCE_OHMS, own)?;
        let data = placeholders::cleared(data, zeros, false)?;
        Ok(Self { data, ..self })
    }

    /// The kind of its data in a sentence, with the parameters that are only placeholders.
    pub(super) fn contents(&self) -> String {
        match &self.data {
            Data::TwoPort(both) if let blanks @ [_, ..] = &placeholders::blanks(both)[..] => {
                format!("a two-port without {} (all zeros)", blanks.join(", "))
            }
            data => data.describe(),
        }
    }

    /// `trace`, unless it is the zeros that stand for the parameter `name`.
    pub(crate) fn measured<K>(&self, name: &str, trace: Trace<K>) -> Result<Trace<K>, Error> {
        match placeholders::is_blank(trace.values().iter().copied()) {
            true => Err(placeholders::not_measured(name).within(&self.origin, "")),
            false => Ok(trace),
        }
    }

    /// The impedance of a one-port. A two-port is refused, unless all but its S11 is zero: it may
    /// be a series or a shunt measurement, whose S11 does not give the impedance.
    pub fn impedance(&self) -> Result<Trace<Impedance>, Error> {
        let only_s11 =
            |two_port: &TwoPort| placeholders::blanks(two_port).ends_with(&["S12", "S21", "S22"]);
        match &self.data {
            Data::Impedance(z) => Ok(z.clone()),
            Data::Reflection(gamma) => Ok(gamma.to_impedance()),
            Data::TwoPort(two_port) if only_s11(two_port) => Ok(self.reflection()?.to_impedance()),
            Data::TwoPort(two_port) => {
                let blanks = placeholders::blanks(two_port);
                let flags = match ["S11", "S22"].map(|name| blanks.contains(&name)) {
                    [true, true] => {
                        return Err(placeholders::not_measured("S11").within(&self.origin, ""));
                    }
                    [true, false] => "--ports 2",
                    [false, true] => "--ports 1",
                    [false, false] => "--ports 1 or --ports 2",
                };
                Err(Error::ambiguous(format!(
                    "it holds a two-port, and one impedance is needed; give {flags} for the impedance seen at that port"
                ))
                .within(&self.origin, ""))
            }
            _ => Err(self.lacks("an impedance")),
        }
    }

    /// The reflection of a one-port, or S11 of a two-port.
    pub fn reflection(&self) -> Result<Trace<Reflection>, Error> {
        match &self.data {
            Data::Impedance(z) => Ok(self.source_of(z).unwrap_or_else(|| z.to_reflection())),
            Data::Reflection(gamma) => Ok(gamma.clone()),
            Data::TwoPort(two_port) => self.measured("S11", two_port.s11()),
            _ => Err(self.lacks("a reflection")),
        }
    }

    /// The reflection that our CSV holds beside `z`, if `z` is still exactly what it gives.
    fn source_of(&self, z: &Trace<Impedance>) -> Option<Trace<Reflection>> {
        let parts = self.extra("s11_re")?.iter().zip(self.extra("s11_im")?);
        let values = parts.map(|(&re, &im)| Complex::new(re, im)).collect();
        let gamma = Trace::<Reflection>::new(z.grid().clone(), values).ok()?;
        (gamma.to_impedance() == *z).then_some(gamma)
    }

    /// All four S-parameters.
    pub fn two_port(&self) -> Result<TwoPort, Error> {
        match &self.data {
            Data::TwoPort(two_port) => Ok(two_port.clone()),
            _ => Err(self.lacks("a two-port (S11, S21, S12 and S22)")),
        }
    }

    /// H as stored, or S21/2.
    pub fn transfer(&self) -> Result<Trace<Transfer>, Error> {
        match &self.data {
            Data::Transfer(h) => Ok(h.clone()),
            Data::Transmission(s21) => Ok(s21.to_transfer()),
            Data::TwoPort(two_port) => Ok(self.measured("S21", two_port.s21())?.to_transfer()),
            _ => Err(self.lacks("a channel (H, S21 or a two-port)")),
        }
    }

    /// The standard uncertainties of R and of X in ohms, from the columns `u_z_re` and `u_z_im`.
    /// NaN stands for an empty cell.
    pub fn uncertainty(&self) -> Option<(&[f64], &[f64])> {
        self.extra("u_z_re").zip(self.extra("u_z_im"))
    }

    /// Whether each point can be trusted, from the column `reliable` or our Touchstone's comments.
    pub fn reliable(&self) -> Option<Vec<bool>> {
        Some(self.extra("reliable")?.iter().map(|&v| v == 1.0).collect())
    }

    /// The file as a source, with its marks and its notes. Each doubt names the file.
    pub fn provenance(&self) -> Provenance {
        let mut provenance = Provenance::of(&self.origin, self.simulated)
            .remarking(DoubtKind::Input, self.notes.iter().cloned());
        let grid = self.data.grid();
        if let Some(reliable) = self.reliable() {
            provenance = provenance.judged(Doubt::at_points(
                DoubtKind::Unreliable,
                grid,
                |point| !reliable[point],
                |bands| format!("its values are marked unreliable at {bands}"),
            ));
        }
        let varying = self.extra("varies").and_then(|varies| {
            Doubt::at_points(DoubtKind::Varying, grid, |point| varies[point] == 1.0, |bands| {
                format!("the impedance varies with time at {bands}, so there it is that of no single state; `measure cycle` gives each")
            })
        });
        let below_floor = self.extra("above_floor").and_then(|above| {
            Doubt::at_points(
                DoubtKind::BelowFloor,
                grid,
                |point| above[point] == 0.0,
                |bands| format!("its values are below the noise floor at {bands}"),
            )
        });
        provenance
            .doubting(below_floor)
            .doubting(varying)
            .about(&self.origin)
    }

    /// The [impedance](Self::impedance) as a load, with the file's marks and its uncertainty.
    pub fn load(&self) -> Result<Load, Error> {
        self.load_from(&self.provenance())
    }

    /// The impedances between which [`transfer`](Self::transfer) holds; the nodes are blank. They
    /// are 50 ohm unless the file gives others. `None` if it gives none, although its H and its
    /// S21 show that they are not 50 ohm.
    pub fn ends(&self) -> Option<Ends> {
        /// More than the rounding of a spreadsheet.
        const APART_DB: f64 = 0.15;
        let usual = Ends::new("", "");
        let Data::Transfer(h) = &self.data else {
            return Some(usual);
        };
        let first = |name| Some(self.extra(name)?[0]).filter(|value| value.is_finite());
        let ohms = |re, im| Some(Complex::new(first(re)?, first(im)?));
        if let Some((source, load)) = ohms("source_re", "source_im").zip(ohms("load_re", "load_im"))
        {
            return Some(usual.terminated(source, load));
        }
        let mut levels = h
            .values()
            .iter()
            .zip(self.extra("s21_db").unwrap_or_default());
        let differs =
            levels.any(|(h, &db)| db > -200.0 && (rf::decibels(2.0 * h) - db).abs() > APART_DB);
        (!differs).then_some(usual)
    }

    /// S21 between 50 ohm ports. H between other ends is refused, because it is not half of that.
    pub fn transmission(&self) -> Result<Trace<Transmission>, Error> {
        let h = self.transfer()?;
        if !self.ends().is_some_and(|ends| ends.are_usual()) {
            let problem = "it holds H between ends that are not 50 ohm, but S21 is needed; write the channel as Touchstone, or between 50 ohm ends";
            return Err(Error::unsuitable(problem).within(&self.origin, ""));
        }
        let s21 = h.values().iter().map(|h| 2.0 * h).collect();
        Trace::new(h.grid().clone(), s21).map_err(invalid)
    }

    pub(crate) fn extra(&self, name: &str) -> Option<&[f64]> {
        let (_, values) = self.extras.iter().find(|(heading, _)| heading == name)?;
        Some(values)
    }

    /// The error for a use that needs `wanted`.
    pub(crate) fn lacks(&self, wanted: &str) -> Error {
        let remedy = match self.data {
            Data::Magnitude { .. } => {
                "; it can only be plotted. Export it again with the phase or, if one of its columns is the phase, say which with --columns"
            }
            _ => "",
        };
        let holds = self.data.describe();
        Error::unsuitable(format!("it holds {holds}, but {wanted} is needed{remedy}"))
            .within(&self.origin, "")
    }
}
