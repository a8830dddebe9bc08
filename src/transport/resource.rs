//! VISA resource strings.

use std::fmt;
use std::str::FromStr;

use super::excerpt;

/// The address of an instrument or of a Prologix adapter, such as `GPIB0::17::INSTR`.
///
/// | Form | Reaches |
/// |---|---|
/// | `GPIB[n]::primary[::secondary][::INSTR]` | GPIB, through VISA, linux-gpib or an adapter |
/// | `TCPIP[n]::host[,port][::device][::INSTR]` | VXI-11; a device such as `gpib0,17` is behind a gateway |
/// | `TCPIP[n]::host::port::SOCKET` | A raw socket |
/// | `PRLGX-TCPIP[n]::host[::port]::INTFC`, `PRLGX-ASRL[n]::device::INTFC` | A Prologix or AR488 adapter |
/// | `USB..`, `ASRL..`, HiSLIP and the rest | Whatever the VISA library makes of it |
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Resource {
    text: String,
    pub(super) kind: Kind,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Kind {
    Gpib(GpibAddress),
    Vxi11 {
        host: String,
        port: Option<u16>,
        device: String,
    },
    Socket {
        host: String,
        port: u16,
    },
    AdapterTcp {
        host: String,
        port: u16,
    },
    AdapterSerial(String),
    /// A serial line through VISA, which like a socket has no END.
    Serial,
    OtherVisa,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct GpibAddress {
    pub primary: u8,
    pub secondary: Option<u8>,
}

/// Text that is not a resource string.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not a resource string: {problem}")]
pub struct ResourceError {
    text: String,
    problem: String,
}

const PROLOGIX_PORT: u16 = 1234;

/// VISA's own buffers for a resource string hold 256 bytes.
const MAX_BYTES: usize = 255;

impl Resource {
    /// The number after the interface's name, as in `GPIB1::17::INSTR`; 0 if there is none.
    pub(super) fn board(&self) -> Option<u16> {
        let interface = split(&self.text)[0];
        match interface.trim_start_matches(|letter: char| !letter.is_ascii_digit()) {
            "" => Some(0),
            digits => digits.parse().ok(),
        }
    }

    /// Whether this names a Prologix adapter rather than an instrument.
    pub(crate) fn is_adapter(&self) -> bool {
        matches!(self.kind, Kind::AdapterTcp { .. } | Kind::AdapterSerial(_))
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl FromStr for Resource {
    type Err = ResourceError;

    fn from_str(text: &str) -> Result<Self, ResourceError> {
        let text = text.trim();
        match classify(text) {
            Ok(kind) => Ok(Self {
                text: text.to_owned(),
                kind,
            }),
            Err(problem) => Err(ResourceError {
                text: excerpt(text.as_bytes(), 80),
                problem,
            }),
        }
    }
}

fn classify(text: &str) -> Result<Kind, String> {
    if text.len() > MAX_BYTES || text.contains(char::is_control) {
        return Err(format!("it must be one line of at most {MAX_BYTES} bytes"));
    }
    let mut fields = split(text);
    let interface = fields.remove(0);
    let classes = ["INSTR", "SOCKET", "INTFC"];
    let class = fields.last().and_then(|last| {
        let named = |class: &&str| last.eq_ignore_ascii_case(class);
        classes.into_iter().find(named)
    });
    fields.truncate(fields.len() - usize::from(class.is_some()));
    if fields.iter().any(|field| field.is_empty()) {
        return Err("one of its fields is empty".into());
    }
    let is = |keyword| {
        strip_keyword(interface, keyword)
            .is_some_and(|board| board.bytes().all(|byte| byte.is_ascii_digit()))
    };
    // Written as VISA writes serial ports: `PRLGX-ASRL3`, `PRLGX-ASRL/dev/ttyUSB0`.
    let joined_port = strip_keyword(interface, "PRLGX-ASRL").unwrap_or_default();
    match (class.unwrap_or("INSTR"), fields.as_slice()) {
        ("INSTR", [primary, secondary @ ..]) if is("GPIB") && secondary.len() < 2 => {
            Ok(Kind::Gpib(GpibAddress {
                primary: gpib_number(primary)?,
                secondary: secondary.first().copied().map(gpib_number).transpose()?,
            }))
        }
        _ if is("GPIB") => Err("write it like GPIB0::17::INSTR".into()),
        ("SOCKET", [name, number]) if is("TCPIP") => Ok(Kind::Socket {
            host: host(name)?,
            port: port(number)?,
        }),
        ("INSTR", [place]) if is("TCPIP") => lan_instrument(place, "inst0"),
        ("INSTR", [place, device]) if is("TCPIP") => lan_instrument(place, device),
        _ if is("TCPIP") => {
            Err("write it like TCPIP::192.0.2.7::INSTR or TCPIP::192.0.2.7::5025::SOCKET".into())
        }
        ("INTFC", [name, number @ ..]) if is("PRLGX-TCPIP") && number.len() < 2 => {
            Ok(Kind::AdapterTcp {
                host: host(name)?,
                port: number.first().copied().map_or(Ok(PROLOGIX_PORT), port)?,
            })
        }
        ("INTFC", [device]) if is("PRLGX-ASRL") => Ok(serial_adapter(device)),
        ("INTFC", []) if !joined_port.is_empty() => Ok(serial_adapter(joined_port)),
        _ if strip_keyword(interface, "PRLGX").is_some() => Err(
            "write it like PRLGX-TCPIP::192.0.2.7::INTFC, PRLGX-ASRL::COM3::INTFC or PRLGX-ASRL::/dev/ttyUSB0::INTFC".into(),
        ),
        _ if strip_keyword(interface, "ASRL").is_some() => Ok(Kind::Serial),
        _ if ["USB", "VXI", "GPIB-VXI", "PXI", "RSIB", "VICP"].into_iter().any(is)
            || strip_keyword(interface, "visa://").is_some() =>
        {
            Ok(Kind::OtherVisa)
        }
        _ => Err("it must start with GPIB, TCPIP, USB, ASRL or PRLGX, as in GPIB0::17::INSTR".into()),
    }
}

/// Splits at `::`, except inside the square brackets of an IPv6 address.
fn split(text: &str) -> Vec<&str> {
    let mut fields = Vec::new();
    let mut start = 0;
    for (at, _) in text.match_indices("::") {
        let field = &text[start..at];
        if !field.contains('[') || field.contains(']') {
            fields.push(field);
            start = at + 2;
        }
    }
    fields.push(&text[start..]);
    fields
}

fn strip_keyword<'a>(text: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword).then_some(rest)
}

fn lan_instrument(place: &str, device: &str) -> Result<Kind, String> {
    if strip_keyword(device, "hislip").is_some() {
        return Ok(Kind::OtherVisa);
    }
    if device.parse::<u16>().is_ok() {
        return Err(format!(
            "for a raw socket, end it with ::{device}::SOCKET; for VXI-11 on that port, write {place},{device}"
        ));
    }
    let (name, number) = match place.split_once(',') {
        Some((name, number)) => (name, Some(port(number)?)),
        None => (place, None),
    };
    Ok(Kind::Vxi11 {
        host: host(name)?,
        port: number,
        device: device.to_owned(),
    })
}

fn serial_adapter(device: &str) -> Kind {
    Kind::AdapterSerial(match device.parse::<u16>() {
        Ok(number) => format!("COM{number}"),
        Err(_) => device.to_owned(),
    })
}

fn host(text: &str) -> Result<String, String> {
    let bracketed = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let name = bracketed.unwrap_or(text);
    let fits = |letter: char| {
        letter.is_alphanumeric()
            || ".-_".contains(letter)
            || (bracketed.is_some() && ":%".contains(letter))
    };
    match !name.is_empty() && name.chars().all(fits) {
        true => Ok(name.to_owned()),
        false => Err(format!("`{text}` is not a host name or an IP address")),
    }
}

fn port(text: &str) -> Result<u16, String> {
    let number = text.parse().ok().filter(|&number| number != 0);
    number.ok_or_else(|| format!("`{text}` is not a port from 1 to 65535"))
}

fn gpib_number(text: &str) -> Result<u8, String> {
    let number = text.parse().ok().filter(|&number| number <= 30);
    number.ok_or_else(|| format!("`{text}` is not a GPIB address from 0 to 30"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn every_form_is_understood_in_any_case() {
        let gpib = |primary, secondary| Kind::Gpib(GpibAddress { primary, secondary });
        let vxi11 = |host: &str, port, device: &str| Kind::Vxi11 {
            host: host.into(),
            port,
            device: device.into(),
        };
        let socket = |host: &str, port| Kind::Socket {
            host: host.into(),
            port,
        };
        let adapter = |port| Kind::AdapterTcp {
            host: "lab".into(),
            port,
        };
        let serial = |device: &str| Kind::AdapterSerial(device.into());
        for (text, kind) in [
            ("GPIB0::17::INSTR", gpib(17, None)),
            (" gpib::17 ", gpib(17, None)),
            ("GPIB1::3::0::instr", gpib(3, Some(0))),
            ("TCPIP::zvl::INSTR", vxi11("zvl", None, "inst0")),
            ("TCPIP0::gw::gpib0,17::INSTR", vxi11("gw", None, "gpib0,17")),
            ("TCPIP::a,99::inst1::INSTR", vxi11("a", Some(99), "inst1")),
            ("TCPIP::[::1],99", vxi11("::1", Some(99), "inst0")),
            ("tcpip::zvl::5025::socket", socket("zvl", 5025)),
            ("TCPIP::[fe80::1]::5025::SOCKET", socket("fe80::1", 5025)),
            ("PRLGX-TCPIP::lab::INTFC", adapter(1234)),
            ("PRLGX-TCPIP1::lab::99::INTFC", adapter(99)),
            ("PRLGX-ASRL::/dev/ttyUSB0::INTFC", serial("/dev/ttyUSB0")),
            ("PRLGX-ASRL/dev/ttyUSB0::INTFC", serial("/dev/ttyUSB0")),
            ("PRLGX-ASRL0::3::INTFC", serial("COM3")),
            ("ASRL3", Kind::Serial),
            ("TCPIP::zvl::hislip0::INSTR", Kind::OtherVisa),
            ("USB0::0x0AAD::0x0054::100::INSTR", Kind::OtherVisa),
        ] {
            assert_eq!(text.parse::<Resource>().unwrap().kind, kind, "{text}");
        }
    }

    #[test]
    fn a_slip_is_named_with_its_remedy() {
        for (text, remedy) in [
            ("GPIB0::31::INSTR", "from 0 to 30"),
            ("GPIB0::INSTR", "GPIB0::17::INSTR"),
            ("GBIP0::17::INSTR", "must start with GPIB"),
            ("TCPIP::zvl::SOCKET", "5025::SOCKET"),
            ("TCPIP::zvl::5025", "::5025::SOCKET"),
            ("TCPIP::zvl:5025::INSTR", "not a host name"),
            ("TCPIP::zvl::70000::SOCKET", "1 to 65535"),
            ("TCPIP::::INSTR", "empty"),
            ("PRLGX-TCPIP::lab", "::INTFC"),
            ("GPIB0::17\n++rst::INSTR", "one line"),
        ] {
            let error = text.parse::<Resource>().unwrap_err().to_string();
            assert!(error.contains(remedy), "{error}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_text_is_refused_or_prints_as_it_was(
            text in "(GPIB|TCPIP|PRLGX-ASRL|PRLGX-TCPIP|é)(::|:|,|\\[|\\]|7|é|INSTR|SOCKET|INTFC){0,8}",
        ) {
            if let Ok(resource) = text.parse::<Resource>() {
                prop_assert_eq!(resource.to_string(), text);
            }
        }
    }
}
