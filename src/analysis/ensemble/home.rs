//! Random wiring for a home on one floor.
//!
//! The floor is a grid of square rooms, each with a junction box in its ceiling and outlets on
//! its walls. A box is fed from the panel, or from a neighbouring room that is nearer to the
//! panel. Cables run parallel to the walls.

use std::fmt;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::network::{Error, Load, LoadModel, NamedCable, Network, Part, PartModel};
use crate::rf::quantity::significant;

const OUTLETS_PER_ROOM: usize = 5;
const SQUARE_METRES_PER_OUTLET: f64 = 2.0;

/// From the ceiling down to an outlet or the panel.
const DROP_METRES: f64 = 2.0;

/// The chance that a room has its own cable from the panel.
const OWN_CIRCUIT: f64 = 0.3;

const BREAKER_AMPERES: f64 = 16.0;

const FEEDER: &str = "3g2.5";
const SPUR: &str = "3g1.5";

/// How the outlets of a room are wired to its box.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Each by its own cable.
    Star,
    /// One after another along the walls.
    Bus,
    /// Either, with equal chances, room by room.
    Mixed,
}

/// What random homes have in common.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// From 2 to 100,000.
    pub outlets: usize,
    /// The floor area.
    pub square_metres: f64,
    /// The wiring of the rooms.
    pub style: Style,
    /// The cable to the rooms and the one to the outlets, in place of the usual two.
    pub cables: Option<[NamedCable; 2]>,
    /// Whether each circuit leaves the panel through a breaker.
    pub has_breakers: bool,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let style = match self.style {
            Style::Star => "star",
            Style::Bus => "bus",
            Style::Mixed => "star and bus",
        };
        let (outlets, area) = (self.outlets, significant(self.square_metres, 4));
        write!(
            f,
            "random homes of {outlets} outlets on {area} m², {style} wiring"
        )?;
        match self.cables.as_ref().map(|_| self.cable_names()) {
            Some([feeder, spur]) if feeder == spur => write!(f, " of {feeder}")?,
            Some([feeder, spur]) => write!(f, " of {feeder} and {spur}")?,
            None => {}
        }
        f.write_str(if self.has_breakers {
            ", with breakers"
        } else {
            ""
        })
    }
}

type Point = [f64; 2];

fn along_walls(from: Point, to: Point) -> f64 {
    (from[0] - to[0]).abs() + (from[1] - to[1]).abs()
}

impl Layout {
    pub(crate) const MAX_OUTLETS: usize = 100_000;

    /// Whichever of the number of outlets and the area is not given follows from the other. With
    /// neither, there are 40 outlets.
    pub fn new(outlets: Option<usize>, square_metres: Option<f64>, style: Style) -> Self {
        let fitting = |area: f64| ((area / SQUARE_METRES_PER_OUTLET).round() as usize).max(2);
        let outlets = outlets.or(square_metres.map(fitting)).unwrap_or(40);
        Self {
            outlets,
            square_metres: square_metres.unwrap_or(outlets as f64 * SQUARE_METRES_PER_OUTLET),
            style,
            cables: None,
            has_breakers: false,
        }
    }

    fn cable_names(&self) -> [&str; 2] {
        let chosen = self.cables.as_ref();
        chosen.map_or([FEEDER, SPUR], |both| {
            both.each_ref().map(|it| it.name.as_str())
        })
    }

    /// A home with nothing plugged in. A LISN at the panel stands for the supply. The cables and
    /// the breakers take no random numbers, so they leave the floor plan of each seed as it is.
    pub(crate) fn draw(&self, random: &mut ChaCha8Rng) -> Result<Network, Error> {
        let rooms = self.outlets.div_ceil(OUTLETS_PER_ROOM);
        let (columns, side) = (rooms.isqrt(), (self.square_metres / rooms as f64).sqrt());
        let mut outlets_in = vec![Vec::new(); rooms];
        for outlet in 0..self.outlets {
            outlets_in[random.random_range(0..rooms)].push(format!("o{outlet}"));
        }
        let (mut network, mut boxes) = (Network::new(), Vec::<(String, Point)>::new());
        for named in self.cables.iter().flatten() {
            network.add_cable(&named.name, named.cable.clone())?;
        }
        for (room, outlets) in outlets_in.iter().enumerate() {
            let (column, row) = (room % columns, room / columns);
            let inside = [0, 1].map(|_| random.random::<f64>());
            let place = [column as f64 + inside[0], row as f64 + inside[1]];
            let feeding = match (column, row) {
                _ if room == 0 || random.random_bool(OWN_CIRCUIT) => None,
                (1.., 0) => Some(room - 1),
                (1.., _) if random.random() => Some(room - 1),
                _ => Some(room - columns),
            };
            let (from, metres) = match feeding.map(|room| &boxes[room]) {
                Some((name, at)) => (name.as_str(), side * along_walls(*at, place)),
                None => ("panel", side * along_walls([0.0; 2], place) + DROP_METRES),
            };
            let (mut from, name) = (from.to_owned(), format!("box{room}"));
            if self.has_breakers && feeding.is_none() {
                from = format!("panel breaker {room}");
                network.add_part(
                    "panel",
                    &from,
                    Part::new(PartModel::breaker(BREAKER_AMPERES)),
                )?;
            }
            network.add_line(&from, &name, self.cable_names()[0], metres)?;
            self.wire_room(&mut network, (&name, inside), outlets, side, random)?;
            boxes.push((name, place));
        }
        network.add_load("panel", Load::new(LoadModel::Lisn))?;
        Ok(network)
    }

    /// Places are in units of the room's `side`, from its corner.
    fn wire_room(
        &self,
        network: &mut Network,
        (junction, place): (&str, Point),
        outlets: &[String],
        side: f64,
        random: &mut ChaCha8Rng,
    ) -> Result<(), Error> {
        let is_bus = self.style == Style::Bus || (self.style == Style::Mixed && random.random());
        let mut around: Vec<f64> = outlets
            .iter()
            .map(|_| random.random_range(0.0..4.0))
            .collect();
        around.sort_by(f64::total_cmp);
        for (i, (outlet, &walls)) in outlets.iter().zip(&around).enumerate() {
            let part = walls.fract();
            let on_wall = [
                [part, 0.0],
                [1.0, part],
                [1.0 - part, 1.0],
                [0.0, 1.0 - part],
            ];
            let (from, metres) = match is_bus && i > 0 {
                true => (outlets[i - 1].as_str(), side * (walls - around[i - 1])),
                false => (
                    junction,
                    side * along_walls(place, on_wall[walls as usize]) + DROP_METRES,
                ),
            };
            network.add_line(from, outlet, self.cable_names()[1], metres)?;
        }
        Ok(())
    }
}
