//! Which serial port a profile means.

use super::Error;
use crate::instrument::{Driver, Profile};

/// The name of the port of `driver`'s instrument. `search` lists the ports with some USB ids.
pub(super) fn port(
    profile: &Profile,
    driver: &dyn Driver,
    search: impl FnOnce(&[(u16, u16)]) -> Vec<String>,
) -> Result<String, Error> {
    let (title, name) = (driver.title(), &profile.name);
    let refuse = |problem| Err(Error::NoPort(problem));
    if profile.adapter.is_some() {
        return refuse(format!(
            "a {title} is on a serial port, so it takes no GPIB adapter"
        ));
    }
    if !profile.resource.eq_ignore_ascii_case("usb") {
        // VISA writes the same ports as ASRL/dev/ttyACM0::INSTR and ASRL3::INSTR.
        let port = profile.resource.trim_end_matches("::INSTR");
        return Ok(match port.strip_prefix("ASRL") {
            Some(number) if number.parse::<u16>().is_ok() => format!("COM{number}"),
            rest => rest.unwrap_or(port).into(),
        });
    }
    match &search(driver.usb_ids())[..] {
        [port] => Ok(port.clone()),
        [] => refuse(format!(
            "no {title} was found on USB; switch it on and check its cable, or name its port, as in {name}@COM3 or {name}@/dev/ttyACM0"
        )),
        ports @ [first, ..] => refuse(format!(
            "{} all have the USB id of a {title}; name one, as in {name}@{first}",
            ports.join(", ")
        )),
    }
}

#[cfg(test)]
mod tests {
    use tokio_serial::{SerialPortInfo, SerialPortType, UsbPortInfo};

    use super::*;
    use crate::transport::discover::with_usb_id;

    fn found(bench: &str, attached: &[(&str, u16, u16)]) -> Result<String, String> {
        let describe = |&(name, vid, pid): &(&str, u16, u16)| SerialPortInfo {
            port_name: name.into(),
            port_type: SerialPortType::UsbPort(UsbPortInfo {
                vid,
                pid,
                serial_number: None,
                manufacturer: None,
                product: None,
            }),
        };
        let search = |ids: &[_]| with_usb_id(attached.iter().map(describe).collect(), ids);
        let profile = Profile::find(bench).unwrap();
        port(&profile, profile.serial_driver().unwrap(), search).map_err(|it| it.to_string())
    }

    #[test]
    fn a_port_is_found_by_its_usb_id_or_named() {
        let (h4, v2) = (("COM4", 0x0483, 0x5740), ("/dev/cu.a", 0x04b4, 0x0008));
        let attached = [("COM3", 0x2341, 0x0043), h4, ("/dev/tty.a", v2.1, v2.2), v2];
        for (bench, port) in [
            ("nanovna", "COM4"),
            ("nanovna-v2", "/dev/cu.a"),
            ("nanovna@/dev/ttyACM1", "/dev/ttyACM1"),
            ("nanovna@ASRL/dev/ttyACM1::INSTR", "/dev/ttyACM1"),
            ("nanovna@ASRL12", "COM12"),
        ] {
            assert_eq!(found(bench, &attached).unwrap(), port);
        }
        assert!(
            found("nanovna", &[v2])
                .unwrap_err()
                .contains("no NanoVNA was found")
        );
        let several = found("nanovna", &[h4, ("COM5", h4.1, h4.2)]).unwrap_err();
        assert!(several.contains("COM4, COM5") && several.contains("nanovna@COM4"));
    }
}
