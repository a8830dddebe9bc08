//! The `SIM:` commands, with which a client of a served simulator rewires its bench.

use super::Dut;
use super::rig::Rig;
use super::store::Kind;
use super::syntax::{Command, Complaint, Reply, names, say, string};
use crate::calibration::{Plane, Standard};
use crate::instrument::{Hookup, Port};
use crate::network::appliance::Appliance;

/// The hook-ups that one word names.
const PLAIN: [(&str, Hookup); 14] = [
    ("REFERENCE", Hookup::Reference),
    ("APPLIANCE", Hookup::Appliance(None)),
    ("THRU", Hookup::Thru),
    ("CABLE", Hookup::Cable),
    ("CABLECOMMON", Hookup::CableCommon),
    ("CABLEOPEN", Hookup::CableOpen),
    ("CABLESHORT", Hookup::CableShort),
    ("COUPLERS", Hookup::Couplers),
    ("WIRING", Hookup::Wiring),
    ("DIRECT", Hookup::Direct),
    ("SERIES", Hookup::Series),
    ("SHUNT", Hookup::Shunt),
    ("COUPLERVERIFICATION", Hookup::Verification(Plane::Coupler)),
    ("SOCKETVERIFICATION", Hookup::Verification(Plane::Socket)),
];

impl Hookup {
    /// The command that makes this hook-up on a served simulator. Send it only to an instrument
    /// whose [`Identity`](crate::instrument::Identity) is simulated.
    pub fn command(&self) -> String {
        format!("SIM:CONNECT {}", self.arguments())
    }

    fn arguments(&self) -> String {
        match self {
            Self::Standard(standard) => format!("COUPLER,{standard}").to_uppercase(),
            Self::Socket(standard) => format!("SOCKET,{standard}").to_uppercase(),
            Self::Port(port, standard) => format!("PORT{},{standard}", *port as u8).to_uppercase(),
            Self::Coupler(port, standard) => {
                format!("COUPLER{},{standard}", *port as u8).to_uppercase()
            }
            Self::Ports(standard) => format!("PORTS,{standard}").to_uppercase(),
            // No model has a state with other letters, and a user's text must not become commands.
            Self::Appliance(Some(state)) => {
                let state = state.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
                format!("APPLIANCE,'{state}'")
            }
            _ => PLAIN
                .iter()
                .filter(|(_, hookup)| hookup == self)
                .map(|(word, _)| *word)
                .collect(),
        }
    }
}

/// The command that puts the coupler of a served simulator on or off the mains.
pub(crate) fn mains_command(on: bool) -> String {
    format!("SIM:MAINS {}", if on { "ON" } else { "OFF" })
}

fn parse(arguments: &[String]) -> Option<Hookup> {
    let (place, rest) = arguments.split_first()?;
    let place = place.to_ascii_uppercase();
    let [detail] = rest else {
        let plain = PLAIN
            .into_iter()
            .find(|(word, _)| *word == place && rest.is_empty());
        return plain.map(|(_, hookup)| hookup);
    };
    let standard = Standard::ALL
        .into_iter()
        .find(|standard| standard.to_string().eq_ignore_ascii_case(detail));
    match &*place {
        "APPLIANCE" => Some(Hookup::Appliance(Some(
            string(detail).unwrap_or(detail).into(),
        ))),
        "COUPLER" => standard.map(Hookup::Standard),
        "SOCKET" => standard.map(Hookup::Socket),
        "PORT1" => Some(Hookup::Port(Port::One, standard?)),
        "PORT2" => Some(Hookup::Port(Port::Two, standard?)),
        "COUPLER1" => Some(Hookup::Coupler(Port::One, standard?)),
        "COUPLER2" => Some(Hookup::Coupler(Port::Two, standard?)),
        "PORTS" => standard.map(Hookup::Ports),
        _ => None,
    }
}

pub(super) fn execute(command: &Command, rig: &mut Rig) -> Reply {
    let is = |pattern| names(command.header.trim_start_matches(':'), pattern);
    let unknown = |error: crate::network::UnknownModel| Complaint(-224, error.to_string());
    match command.query {
        true if is("SIM:CONNect") => return say(rig.hookup().arguments()),
        true if is("SIM:MAINs") => return say(u8::from(rig.mains)),
        false if is("SIM:CONNect") => {
            let hookup = parse(&command.arguments).ok_or_else(Complaint::illegal)?;
            rig.connect(hookup).map_err(unknown)?;
        }
        false if is("SIM:MAINs") => {
            rig.set_mains(Kind::Switch(false).parse(command.take::<1>()?[0])? != 0.0)
        }
        false if is("SIM:APPLiance") => {
            let [name] = command.take()?;
            let model = Appliance::find(string(name).unwrap_or(name)).map_err(unknown)?;
            rig.set_dut(Dut::Appliance(model));
        }
        _ => return Err(Complaint::undefined()),
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_hookup_survives_its_command() {
        let others = [
            Hookup::Standard(Standard::Short),
            Hookup::Socket(Standard::Open),
            Hookup::Port(Port::Two, Standard::Load),
            Hookup::Ports(Standard::Open),
            Hookup::Coupler(Port::Two, Standard::Short),
            Hookup::Appliance(Some("standby".into())),
        ];
        for hookup in PLAIN.map(|(_, hookup)| hookup).into_iter().chain(others) {
            let command = Command::parse_all(&hookup.command()).next().unwrap();
            assert_eq!(parse(&command.arguments), Some(hookup));
        }
    }

    #[test]
    fn a_state_cannot_carry_a_second_command() {
        let hookup = Hookup::Appliance(Some("on';*RST\n".into()));
        assert_eq!(hookup.command(), "SIM:CONNECT APPLIANCE,'on___RST_'");
    }
}
