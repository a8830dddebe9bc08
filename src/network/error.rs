//! Why a network cannot be built or solved.

use super::appliance::UnknownModel;
use super::order::MAX_STEPS;
use crate::{cable, rf};

/// Why a network cannot be built or solved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No node or cable has this name.
    #[error("there is no {kind} {name:?}; {hint}")]
    Unknown {
        /// `node` or `cable`.
        kind: &'static str,
        /// The name asked for.
        name: String,
        /// The nearest name, or the names that there are.
        hint: String,
    },
    /// A node was given no name.
    #[error("a node needs a name that is not blank")]
    BlankName,
    /// Two different cables were given one name.
    #[error("the cable {0:?} is defined twice; rename one of them")]
    DuplicateCable(String),
    /// A number is outside its range.
    #[error("{what} is {value}; it must be {allowed}")]
    Value {
        /// What the number stands for.
        what: &'static str,
        /// The number.
        value: f64,
        /// Its range.
        allowed: &'static str,
    },
    /// A series or parallel load has no element.
    #[error("the load has none of r, l and c; give at least one, or use \"open\" or \"short\"")]
    EmptyLoad,
    /// A series or parallel part has no element.
    #[error("the part has none of r, l and c; give at least one")]
    EmptyPart,
    /// Both ports of a part are on this node.
    #[error(
        "a part joins two nodes, but both ends of this one are at {0:?}; for something from line to neutral, use a load"
    )]
    PartOnOneNode(String),
    /// A measured part passes nothing in one direction.
    #[error(
        "the part is not reciprocal: one of its S12 and S21 is zero throughout, as when only one direction was measured; measure all four S-parameters"
    )]
    OneWayPart,
    /// Both sides of a switch are on this node.
    #[error(
        "a switch joins two nodes, but both sides of this one are at {0:?}; name a new node for the switched live"
    )]
    SwitchOnOneNode(String),
    /// A load or a port needs the earth wire where there is none.
    #[error(
        "no earth wire reaches {0}; feed it by a cable that has one: a built-in cable, a cross-section with `earth`, or a three-wire cable"
    )]
    NoEarth(String),
    /// A model that has its own path to earth was put between a wire and earth.
    #[error(
        "this load connects to live, neutral and earth by itself, so it cannot be put between {0}"
    )]
    OwnEarth(super::Between),
    /// A measured part was put in one wire.
    #[error("a measured part acts between live and neutral, so it cannot be put in one wire")]
    MeasuredInOneWire,
    /// Something that knows only two conductors was given three.
    #[error(
        "{0} works on two conductors only, and this network has three conductors; leaving out its earth wire would change the result"
    )]
    ThreeConductors(&'static str),
    /// No chain of lines joins two nodes.
    #[error("no lines join {from:?} to {to:?}; check the spelling of the nodes between them")]
    NotConnected {
        /// One node.
        from: String,
        /// The other.
        to: String,
    },
    /// A source of no impedance is across a short.
    #[error(
        "a source of 0 ohm at {0:?} is shorted, so no voltage is defined; give the source an impedance"
    )]
    ShortedSource(String),
    /// Solving would take too long and too much memory.
    #[error(
        "the network needs over {MAX_STEPS} steps at each frequency; remove some of its rings, or survey fewer outlets"
    )]
    TooDense,
    /// A cable is not valid, or has no constants on the grid.
    #[error("cable {name:?}: {cause}")]
    Cable {
        /// The name of the cable.
        name: String,
        /// What is wrong with it.
        cause: cable::Error,
    },
    /// A load has no impedance on the grid.
    #[error("{load}: {cause}")]
    Load {
        /// Which load, and where it is.
        load: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// A measured part has no values on the grid.
    #[error("{part}: {cause}")]
    #[non_exhaustive]
    Part {
        /// Which part, and where it is.
        part: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// No modelled appliance has this name or state.
    #[error(transparent)]
    Appliance(#[from] UnknownModel),
    /// A grid does not fit, or the result is not finite.
    #[error(transparent)]
    Rf(#[from] rf::Error),
}

impl Error {
    /// Suggests the nearest of `known`, or lists the first few if none is near.
    pub(super) fn unknown<'a>(
        kind: &'static str,
        name: &str,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Self {
        const LISTED: usize = 12;
        let nearest = rf::spelling::nearest(name, known.clone());
        let listed: Vec<_> = known.clone().take(LISTED).collect();
        let hint = match (nearest, known.count()) {
            (Some(other), _) => format!("did you mean {other:?}?"),
            (None, 0) => "the network has no lines".into(),
            (None, count) if count > LISTED => {
                format!(
                    "there are {} and {} more",
                    listed.join(", "),
                    count - LISTED
                )
            }
            (None, _) => format!("choose from {}", listed.join(", ")),
        };
        Self::Unknown {
            kind,
            name: name.into(),
            hint,
        }
    }

    /// Fails unless `value` is finite and `holds`.
    pub(super) fn require(
        what: &'static str,
        value: f64,
        holds: bool,
        allowed: &'static str,
    ) -> Result<(), Self> {
        match holds && value.is_finite() {
            true => Ok(()),
            false => Err(Self::Value {
                what,
                value,
                allowed,
            }),
        }
    }
}
