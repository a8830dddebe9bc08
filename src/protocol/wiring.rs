//! A network as a journal keeps it, and back.

use super::Error;
use crate::formats::network::{self, NetworkFile};
use crate::network::{Ends, Network};
use crate::rf::{Complex, Grid, Span};
use crate::session::record::Wiring;

impl Wiring {
    /// `origin` names the network, `span` is its own sweep, and `at` is the appliance's node.
    pub fn new(
        origin: &str,
        network: &Network,
        span: Option<Span>,
        ends: &Ends,
        at: Option<&str>,
    ) -> Self {
        Self {
            origin: origin.into(),
            toml: network::write(network, span),
            from: ends.from.clone(),
            to: ends.to.clone(),
            at: at.map(String::from),
            source_ohms: [ends.source.re, ends.source.im],
            load_ohms: [ends.load.re, ends.load.im],
        }
    }

    pub fn open(&self) -> Result<(NetworkFile, Ends), Error> {
        let file = network::parse_alone(&self.toml, &self.origin);
        let [source, load] =
            [self.source_ohms, self.load_ohms].map(|[re, im]| Complex::new(re, im));
        Ok((
            file.map_err(|error| Error::Invalid(error.to_string()))?,
            Ends::new(&self.from, &self.to).terminated(source, load),
        ))
    }

    /// Where to predict with an appliance that was `measured` on that grid: on the network's own
    /// sweep if the measurement covers it, and else on the measured points that the two share.
    pub fn grid_within(file: &NetworkFile, measured: &Grid) -> Result<Grid, Error> {
        let own = file.span.map(|span| span.grid()).transpose()?;
        Ok(Self::shared_grid(own.as_ref(), measured))
    }

    pub(crate) fn shared_grid(own: Option<&Grid>, measured: &Grid) -> Grid {
        match own {
            Some(own) if measured.band().covers(own.band()) => own.clone(),
            Some(own) => measured.within(own.band()).unwrap_or(measured.clone()),
            None => measured.clone(),
        }
    }
}
