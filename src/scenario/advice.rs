//! Which load costs a link most, and where it would do less harm.

use serde::Serialize;

use super::{Error, Scenario};
use crate::analysis::{Cost, Rate};
use crate::network::{Load, LoadModel};
use crate::rf::Provenance;

/// The one move that is most worth trying on a link.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// The link as it stands.
    pub rate: Rate,
    /// The load that costs most, where it is now. `None` if none costs anything.
    pub dearest: Option<Cost>,
    /// The same load at the outlet where it costs least, if that is less than now.
    pub moved: Option<Cost>,
    /// What they rest on.
    pub provenance: Provenance,
}

/// A LISN stands for the supply, and a load to earth for a part of the wiring.
fn can_be_moved(load: &Load) -> bool {
    let is_supply = matches!(load.model, LoadModel::Lisn | LoadModel::NarrowbandLisn);
    !is_supply && load.between == Default::default()
}

impl Scenario {
    /// The load whose unplugging would gain most, and the best other outlet for it.
    pub fn advice(&self) -> Result<Advice, Error> {
        let (whole, ranking) = (self.whole()?, self.ranking()?);
        let index_of = |cost: &Cost| {
            whole.loads().iter().position(|(node, load)| {
                can_be_moved(load) && whole.nodes()[*node] == cost.at && load.label() == cost.load
            })
        };
        let harm = |cost: &Cost| match cost.at_ceiling || cost.cost_bps.abs() < 0.5 {
            true => (0.0, cost.cost_db),
            false => (cost.cost_bps, cost.cost_db),
        };
        let mut harmful = ranking.costs.iter().filter(|cost| harm(cost) > (0.0, 0.0));
        let dearest = harmful.find_map(|cost| Some((cost.clone(), index_of(cost)?)));
        let mut moved = None;
        if let Some((now, index)) = &dearest {
            let mut rest = self.clone();
            (rest.network, rest.plugs) = (whole.without_load(*index), Vec::new());
            let mut outlets = rest.placements(&whole.loads()[*index].1)?.costs.into_iter();
            moved = outlets.find(|there| there.at != now.at && harm(there) < harm(now));
        }
        Ok(Advice {
            rate: ranking.rate,
            dearest: dearest.map(|(cost, _)| cost),
            moved,
            provenance: ranking.provenance,
        })
    }
}
