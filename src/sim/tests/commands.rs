use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::transport::Device;

/// A client of an analyzer with 150 ohm on an ideal port.
struct Client(Box<dyn Device>, Bench);

impl Client {
    fn new(model: Model) -> Self {
        let bench = Bench::new(Options {
            dut: constant(150.0.into()),
            ideal_port: true,
            ..exact(model)
        });
        Self(bench.device(), bench)
    }

    fn bytes(&mut self, message: &str) -> Vec<u8> {
        self.0.receive(format!("{message}\r\n").as_bytes());
        self.0.take_output().unwrap_or_default()
    }

    fn ask(&mut self, message: &str) -> String {
        String::from_utf8(self.bytes(message))
            .unwrap()
            .trim_end()
            .into()
    }

    fn numbers(&mut self, message: &str) -> Vec<f64> {
        self.ask(message)
            .split([',', ';'])
            .map(|field| field.parse().unwrap())
            .collect()
    }

    /// Each message must have no reply, and leave exactly its one error.
    fn refuses(&mut self, next_error: &str, cases: &[(&str, i32)]) {
        for (message, code) in cases {
            assert_eq!(self.ask(message), "", "{message}");
            let error = self.ask(next_error);
            assert!(
                error.starts_with(&format!("{code},\"")),
                "{message}: {error}"
            );
            assert_eq!(self.ask(next_error), "0,\"No error\"", "{message}");
        }
    }
}

#[test]
fn the_4395a_refuses_what_its_manual_does_not_allow() {
    let mut hp = Client::new(Model::Hp4395a);
    hp.refuses(
        "OUTPERRO?",
        &[
            ("POIN201", -113),
            ("*ESB?", -113),
            ("SING?", -113),
            ("FORM3?", -113),
            (":SENS:FREQ:STAR 1", -113),
            ("POIN", -109),
            ("POIN 802", -222),
            ("STOP 511MHZ", -222),
            ("POWE 16", -222),
            ("STAR 1 DBM", -131),
            ("MEAS IRE", 84),
            ("FMT LINY", 84),
            ("CALI IMP", 84),
            ("CORR ON", 11),
            ("SAV1", 12),
            ("*TRG", -211),
            ("CALI S111;CLASS11A;SAV1", 10),
            ("CHAN2", 13),
            ("BWAUTO ON;BW 300", -221),
            ("FIXT?", 84),
            ("CHAN1;ZA;COUC ON", 135),
            ("COMP", 11),
            ("CHAN2;COUC OFF;DUAC ON;POWE -5;SING", 50),
            ("SIM:CONN FISH", -224),
        ],
    );
    assert_eq!(hp.ask("POIN?;MEAS?;*ESR?;*ESR?"), "201;BR;56;0");
}

#[test]
fn the_zvl_refuses_what_its_manual_does_not_allow() {
    let mut zvl = Client::new(Model::Zvl);
    zvl.refuses(
        "SYSTem:ERRor?",
        &[
            ("FREQU:STAR 1E6", -113),
            ("SENS2:SWE:POIN?", -113),
            ("FREQ:STAR 1E6;SWE:POIN 5", -113),
            ("SWE:POIN 4002", -222),
            ("SOUR:POW 1", -222),
            ("FREQ:STOP 1E6", -221),
            ("SWE:TYPE CW", -224),
            ("INIT", -213),
            ("CORR ON", -221),
            ("CALC:PAR:SEL 'x'", -224),
            ("CALC:PAR:SDEF x,S11", -104),
            ("CALC:DATA? UCD", -224),
            ("CORR:COLL OPEN1", -221),
            ("CORR:COLL:METH FOP1;SAVE", -200),
        ],
    );
    assert_eq!(
        zvl.ask("sense1:sweep:points?;type?;:freq:stop?"),
        "201;LIN;3000000000"
    );
}

#[test]
fn the_4395a_gives_each_array_in_each_format() {
    let mut hp = Client::new(Model::Hp4395a);
    assert_eq!(hp.ask("*rst;za;poin 2;star 1 MHZ;stop 2e6HZ;*OPC?"), "1");
    assert_eq!(hp.ask("TRGS INT;CLES;*SRE 4;ESNB 1;SING"), "");
    assert_eq!(hp.0.status_byte(), 0b0100_0100);
    assert_eq!(hp.ask("ESB?;ESB?;HOLD?"), "1;0;1");
    assert_eq!(hp.numbers("OUTPSWPRM?"), [1e6, 2e6]);
    assert_eq!(hp.numbers("OUTPDATA?"), [0.5, 0.0, 0.5, 0.0]);
    assert_eq!(hp.numbers("MEAS IMAG;OUTPDTRC?"), [150.0, 0.0, 150.0, 0.0]);
    assert_eq!(
        hp.bytes("FORM2;OUTPSWPRM?"),
        b"#6000008\x49\x74\x24\x00\x49\xf4\x24\x00\n"
    );
    assert!(
        hp.bytes("FORM3;OUTPDATA?")
            .starts_with(b"#6000032\x3f\xe0\0\0\0\0\0\0")
    );
    // Nothing has been swept with the new stimulus.
    assert_eq!(hp.numbers("FORM4;HOLD;STOP 3MHZ;OUTPDATA?"), [0.0; 4]);
    let decibels = hp.numbers("NA;POIN 2;MEAS S11;FMT LOGM;OUTPDTRC?");
    assert!((decibels[0] + 6.0206).abs() < 1e-4);
    assert_eq!(hp.ask("OUTPERRO?"), "0,\"No error\"");
}

#[test]
fn the_zvl_gives_each_array_in_each_format() {
    let mut zvl = Client::new(Model::Zvl);
    zvl.ask("*RST;:SENS:FREQ:STAR 1 MHz;STOP 2MHZ;:SWE:POIN 2;:BWID 1kHz;:INIT:CONT OFF");
    zvl.ask("CALCulate1:PARameter:SDEFine \"z\", 'S11';:DISP:WIND2:TRAC3:FEED 'z'");
    assert_eq!(zvl.ask("CALC:PAR:CAT?"), "'Trc1,S21,z,S11'");
    assert_eq!(zvl.ask("INIT:IMM;*OPC?"), "1");
    assert_eq!(zvl.numbers("CALC:DATA? SDATa"), [0.5, 0.0, 0.5, 0.0]);
    assert_eq!(zvl.numbers("CALC:FORM MLIN;DATA? FDAT"), [0.5, 0.5]);
    assert_eq!(
        zvl.bytes("FORM REAL;:CALC:DATA:STIM?"),
        b"#18\x00\x24\x74\x49\x00\x24\xf4\x49\n"
    );
    let normal = zvl.bytes("FORM:DATA REAL,64;BORD NORM;:CALC:DATA? SDAT");
    assert!(normal.starts_with(b"#232\x3f\xe0\0\0\0\0\0\0"));
    assert_eq!(
        zvl.numbers("FORM ASC;:SWE:POIN 3;:CALC:DATA? SDAT"),
        [9.91e37; 6]
    );
    assert_eq!(zvl.ask("SYST:ERR:ALL?"), "0,\"No error\"");
}

#[tokio::test(start_paused = true)]
async fn completion_is_reported_only_when_the_sweep_has_ended() {
    let mut hp = Client::new(Model::Hp4395a);
    hp.1.slow_sweep(Duration::from_secs(5));
    assert_eq!(hp.ask("SING;*OPC;*ESR?;HOLD?"), "0;0");
    assert_eq!(hp.ask("*OPC?;*ESR?"), "");
    tokio::time::advance(Duration::from_secs(5)).await;
    assert_eq!(hp.0.take_output().unwrap(), b"1;1\n");
    assert_eq!(hp.ask("CLES;TRGS BUS;SING;ESB?;*TRG;ESB?"), "2;1");

    hp.0.receive(b"POIN?");
    assert!(hp.ask("OUTPERRO?").starts_with("-410,"));
}

#[test]
fn the_forms_that_public_drivers_send_are_taken() {
    let mut hp = Client::new(Model::Hp4395a);
    hp.ask("ATTAUTO OFF;ATTR 10DB;SWET 1;SWETAUTO;POIN 2;POWE -20;MEAS A;FMT LINM");
    assert_eq!(hp.ask("ATTR?;SWETAUTO?;SAUNIT?"), "10;1;DBM");
    assert_eq!(hp.numbers("REFV?;OUTPDTRC?"), [0.0, 0.05, 0.0, 0.05, 0.0]);
    hp.ask("MEAS B;SA;MEAS R;FMT NOISE;SAUNIT V;BWSRAT 1;ATTAUTO ON");
    assert_eq!(hp.ask("OUTPERRO?"), "0,\"No error\"");

    let mut zvl = Client::new(Model::Zvl);
    zvl.ask("DISPlay:WINDow1 ON;:CALC:PAR:SDEF 'a','S11';:DISP:WIND1:TRAC:EFE 'a'");
    zvl.ask("SOUR1:POW1:MODE ON;:INIT:SCOP SING;:CONF:TRAC:REN 'a','b';:CONF:TRAC1:NAME 'c'");
    assert_eq!(
        zvl.ask("CONF:TRAC:CAT?;NAME:ID? 'b';:CONF:TRAC:CHAN:NAME? 'c';:CALC:PAR:SEL?"),
        "'1,c,2,b';2;'Ch1';'b'"
    );
    assert_eq!(zvl.ask("SYST:ERR:ALL?"), "0,\"No error\"");
}

#[tokio::test(start_paused = true)]
async fn a_standard_on_the_zvl_blocks_and_holds_the_bus_but_a_sweep_does_not() {
    let mut zvl = Client::new(Model::Zvl);
    zvl.ask("INIT:CONT OFF;:FREQ:STOP 1E8;:CORR:COLL:METH FOP1");
    zvl.1.slow_sweep(Duration::from_secs(6));
    zvl.ask("CORR:COLL OPEN1;*OPC");
    assert!(zvl.ask("*ESR?").is_empty() && zvl.0.holds_bus());
    tokio::time::advance(Duration::from_secs(6)).await;
    assert_eq!(zvl.0.take_output().unwrap(), b"1\n");
    zvl.1.slow_sweep(Duration::from_secs(6));
    assert_eq!(zvl.ask("INIT;*OPC;*ESR?"), "0");
}

#[test]
fn averaging_that_is_not_restarted_keeps_some_of_the_last_device() {
    let mut hp = Client::new(Model::Hp4395a);
    hp.ask("POIN 2;AVER ON;AVERFACT 2;NUMG 2");
    hp.1.set_dut(constant(50.0.into()));
    assert_eq!(hp.numbers("NUMG 2;OUTPDATA?")[0], 0.125);
    assert!(hp.numbers("AVERREST;NUMG 2;OUTPDATA?")[0] < 1e-12);
}

#[test]
fn a_client_rewires_the_bench_with_sim_commands() {
    let mut zvl = Client::new(Model::Zvl);
    zvl.ask("SIM:APPLIANCE lamp;SIM:CONNECT appliance,off");
    zvl.ask(&mains_command(true));
    assert_eq!(zvl.1.hookup(), Hookup::Appliance(Some("off".into())));
    zvl.refuses("SYST:ERR?", &[("SIM:CONN APPLIANCE,standby", -224)]);
    assert_eq!(zvl.ask("SIM:CONN?;SIM:MAINS?"), "APPLIANCE,'off';1");
}

const WORDS: &str = "ZA|NA|SA|SING|CONT|HOLD|POIN|STAR|STOP|SPAN|CENT|SWPT LOGF|SWET|NUMG|CALI IMP|CLASIMPA|SAVIMP|CORR|\
    OUTPDATA\\?|OUTPDTRC\\?|OUTPCALC1\\?|FORM2|MEAS Q|CHAN2|:INIT|:INIT:CONT|:FREQ:SPAN|:FREQ:CENT|:FREQ:STAR\\?|:SWE:POIN|\
    :CALC:DATA\\? SDAT|:CALC:PAR:DEL:ALL|:CORR:COLL|:CORR:COLL:METH:DEF|\\*OPC\\?|\\*RST|SIM:CONN|\\PC{0,4}";

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(4395), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_message_stops_an_instrument_from_answering(
        message in prop::string::string_regex(&format!("(({WORDS})( (0|1|2|MAX|MIN|1E6|-1|'|,|WIRING|CABLE))?;){{0,24}}")).unwrap(),
    ) {
        for model in MODELS {
            let mut client = Client::new(model);
            client.bytes(&message);
            client.0.clear();
            prop_assert!(client.ask("*IDN?").contains("SIMULATED"));
        }
    }
}
