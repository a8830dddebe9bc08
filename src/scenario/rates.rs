//! The data rates of a scenario: of its link, against each load, and between all outlets.

use super::{Error, Measurement, Scenario};
use crate::analysis::{BitLoading, Costs, LinkError, Modem, Survey, impact};
use crate::network::{Ends, Load, Network};
use crate::rf::{DoubtKind, Provenance};

/// A link carrier by carrier, with and without what was plugged in.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Rates {
    /// With everything plugged in.
    pub with: BitLoading,
    /// Of the network alone, if anything was plugged in.
    pub without: Option<BitLoading>,
    /// With everything plugged in, in the other direction. Only where loads emit noise does it differ,
    /// and only there is it given.
    pub reverse: Option<BitLoading>,
    /// What they rest on.
    pub provenance: Provenance,
}

impl Scenario {
    /// What results on the modem's carriers rest on.
    fn on_carriers(&self) -> Result<Provenance, Error> {
        let carriers = self.modem.carriers();
        let provenance = self.clone().on(carriers.clone()).provenance()?;
        Ok(provenance
            .and(&self.whole()?.provenance_of_noise())
            .within(carriers.band()))
    }

    /// The data rate from one end to the other. The network is solved on the carriers, whatever
    /// the sweep is.
    pub fn rates(&self) -> Result<Rates, Error> {
        let load = |network: &Network, ends: &Ends| {
            let (gains, modem) = impact::reception(network, ends, &self.modem)?;
            Ok::<_, LinkError>(modem.load(&gains))
        };
        let (whole, ends) = (self.whole()?, &self.ends);
        Ok(Rates {
            with: load(&whole, ends)?,
            without: (!self.plugs.is_empty())
                .then(|| load(&self.network, ends))
                .transpose()?,
            reverse: whole
                .emits()
                .then(|| load(&whole, &impact::reversed(ends)))
                .transpose()?,
            provenance: self.on_carriers()?,
        })
    }

    /// What unplugging each load alone would gain, the dearest first.
    pub fn ranking(&self) -> Result<Costs, Error> {
        self.modem
            .check_sweep(self.grid().band())
            .map_err(LinkError::from)?;
        let (whole, ends, modem) = (self.whole()?, &self.ends, &self.modem);
        Ok(Costs {
            costs: impact::ranking(&whole, ends, modem)?,
            rate: impact::link(&whole, ends, modem)?,
            provenance: self.on_carriers()?,
        })
    }

    /// What `load` would cost at each outlet, the least harmful first.
    pub fn placements(&self, load: &Load) -> Result<Costs, Error> {
        self.modem
            .check_sweep(self.grid().band())
            .map_err(LinkError::from)?;
        let (whole, ends, modem) = (self.whole()?, &self.ends, &self.modem);
        Ok(Costs {
            costs: impact::placements(&whole, ends, load, &whole.outlets(), modem)?,
            rate: impact::link(&whole, ends, modem)?,
            provenance: self.on_carriers()?.and(&load.provenance()),
        })
    }

    /// Every pair of the nodes `outlets`, or of the network's outlets if none is named. Both modems
    /// of a pair have the impedance of the receiver.
    pub fn survey(&self, outlets: &[&str]) -> Result<Survey, Error> {
        let whole = self.whole()?;
        let mut nodes = match outlets {
            [] => whole.outlets(),
            _ => outlets
                .iter()
                .map(|name| whole.node(name))
                .collect::<Result<_, _>>()?,
        };
        let mut seen = std::collections::HashSet::new();
        nodes.retain(|&node| seen.insert(node));
        let mut found = Survey::new(&whole, &nodes, self.ends.load, self.grid(), &self.modem)?;
        found.provenance = self.provenance()?.and(&found.provenance);
        Ok(found)
    }
}

impl Measurement {
    /// The data rate on this channel, which lies between `ends`. It is interpolated in power, and
    /// never extrapolated.
    pub fn rates(&self, modem: &Modem, ends: &Ends) -> Result<Rates, Error> {
        let (h, carriers) = (self.document.transfer()?, modem.carriers().band());
        let gain = modem.gain_per_h(ends).ok_or(LinkError::Lossless)?;
        let below = self.provenance.only(DoubtKind::BelowFloor);
        let h = h.emptied(&below.reliable(h.grid()));
        let bound = below.reliable(modem.carriers()).contains(&false).then(|| {
            "carriers below the noise floor of the measurement count as carrying nothing, so the true rate may be higher".into()
        });
        let provenance = self
            .provenance
            .clone()
            .remarking(DoubtKind::BelowFloor, bound);
        let gains = modem.gains(&h, gain).map_err(|_| {
            Error::Name(format!(
                "{} covers {}, but the modem needs {carriers}; measure that band, or choose another modem or band",
                self.document.origin,
                h.grid().band(),
            ))
        })?;
        Ok(Rates {
            with: modem.load(&gains),
            without: None,
            reverse: None,
            provenance: provenance.and(modem.provenance()).within(carriers),
        })
    }
}
