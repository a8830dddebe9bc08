//! Values against frequency, from a file, a session or a model.

use super::Error;
use crate::calibration::Estimate;
use crate::formats::{Data, Document, Table};
use crate::network::{Emission, Load};
use crate::rf::{Band, DoubtKind, Grid, Provenance};

/// Values against frequency, with all that is known of them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// What a title or a legend calls it.
    pub name: String,
    /// The values, as a file would hold them.
    pub document: Document,
    /// Where they came from, and the doubts about them.
    pub provenance: Provenance,
    /// Z_R, Z_T and the budget, if it is an appliance from a session, on its own frequencies.
    pub estimate: Option<Estimate>,
    /// What it emits, if it is an appliance from a session that measured that.
    pub emission: Option<Emission>,
}

impl Measurement {
    /// Values that came from no file.
    pub fn new(name: &str, data: Data, provenance: Provenance) -> Self {
        let mut document = Document::new(data, Vec::new());
        (document.origin, document.simulated) = (name.into(), provenance.is_simulated());
        if provenance.is_judged() {
            let flags = provenance.reliable(document.data.grid());
            let column = flags.into_iter().map(f64::from).collect();
            document.extras.push(("reliable".into(), column));
        }
        Self {
            name: name.into(),
            document,
            provenance,
            estimate: None,
            emission: None,
        }
    }

    /// An appliance with its uncertainty. `provenance` holds the doubts of the estimate.
    pub(crate) fn estimated(name: &str, estimate: Estimate, provenance: Provenance) -> Self {
        let columns = Table::estimate(&estimate)
            .marked(&provenance)
            .into_numbers();
        let further =
            |(name, _): &(String, _)| !["frequency_hz", "z_re", "z_im"].contains(&&**name);
        let mut whole = Self::new(
            name,
            Data::Impedance(estimate.impedance.clone()),
            provenance,
        );
        whole.document.extras = columns.filter(further).collect();
        whole.estimate = Some(estimate);
        whole
    }

    /// The frequencies.
    pub fn grid(&self) -> &Grid {
        self.document.data.grid()
    }

    /// The impedance as a load, with its uncertainty and its emission.
    pub fn load(&self) -> Result<Load, Error> {
        let mut load = match &self.estimate {
            Some(estimate) => Load::estimated(estimate, &self.provenance),
            None => self.document.load_from(&self.provenance)?,
        };
        load.emission.clone_from(&self.emission);
        Ok(load.named(&self.name))
    }

    /// The points that lie in `band`.
    pub fn within(self, band: Band) -> Result<Self, Error> {
        let Ok(grid) = self.grid().within(band) else {
            let (origin, own) = (&self.document.origin, self.grid().band());
            return Err(Error::Name(format!(
                "{origin} covers {own}, and has no point in the band that is asked for"
            )));
        };
        self.on(&grid)
    }

    /// The values on `grid`. They are interpolated, and never extrapolated.
    pub fn on(self, grid: &Grid) -> Result<Self, Error> {
        if self.grid() == grid {
            return Ok(self);
        }
        let document = self.document.on_grid(grid)?;
        let notes = document.notes.iter();
        let notes = notes.map(|note| format!("{}: {note}", document.origin));
        let provenance = self.provenance.within(grid.band());
        Ok(Self {
            name: self.name,
            provenance: provenance.remarking(DoubtKind::Input, notes),
            document,
            estimate: None,
            emission: self.emission,
        })
    }
}
