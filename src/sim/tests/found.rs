//! Analyzers as their owners leave them: calibrated, extended, and with a second channel.

use std::f64::consts::TAU;

use super::*;
use crate::calibration::Standard;
use crate::instrument::{Error, Method, Mode, Parameter, Port, connect};

const OHMS: f64 = 330.0;

/// A bench with a resistor on the coax of port 1, whose owner works it through its own commands.
struct Owner(Bench, Model);

impl Owner {
    fn new(model: Model, quirks: &[Quirk]) -> Self {
        let bench = Bench::new(Options {
            dut: constant(OHMS.into()),
            quirks: quirks.into(),
            ..exact(model)
        });
        bench.connect(Hookup::Direct).unwrap();
        Self(bench, model)
    }

    /// With a one-port calibration from 100 kHz to 60 MHz, after the commands of `first`.
    async fn calibrated(model: Model, quirks: &[Quirk], first: &str) -> Self {
        let owner = Self::new(model, quirks);
        let (begin, standards, finish) = match model {
            Model::Zvl => (
                "INIT:CONT OFF;:FREQ:STAR 1E5;STOP 6E7;:SWE:POIN 600;:CORR:COLL:METH FOP1",
                ["OPEN1", "SHORT1", "MATCH1"].map(|it| format!("CORR:COLL {it}")),
                "CORR:COLL:SAVE",
            ),
            _ if first.contains("ZA") => (
                "STAR 1E5;STOP 6E7;POIN 600;CALI IMP",
                ["A", "B", "C"].map(|it| format!("CLASIMP{it}")),
                "SAVIMP",
            ),
            _ => (
                "STAR 1E5;STOP 6E7;POIN 600;CALI S111",
                ["A", "B", "C"].map(|it| format!("CLASS11{it}")),
                "SAV1",
            ),
        };
        owner.sends(first).await;
        owner.sends(begin).await;
        for (standard, command) in Standard::ALL.into_iter().zip(standards) {
            owner.measures(standard, &command).await;
        }
        owner.sends(finish).await;
        owner
    }

    async fn measures(&self, standard: Standard, command: &str) {
        self.0.connect(Hookup::Port(Port::One, standard)).unwrap();
        self.sends(command).await;
        self.0.connect(Hookup::Direct).unwrap();
    }

    async fn sends(&self, commands: &str) {
        let next_error = match self.1 {
            Model::Zvl => "SYST:ERR?",
            _ => "OUTPERRO?",
        };
        let link = self.0.link();
        link.send(commands).await.unwrap();
        let error = link.query(next_error).await.unwrap();
        assert!(error.starts_with("0,"), "{commands}: {error}");
    }

    async fn asks(&self, queries: &str) -> String {
        self.0.link().query(queries).await.unwrap()
    }

    async fn analyzer(&self) -> Box<dyn Analyzer> {
        connect(self.0.link()).await.unwrap()
    }
}

/// Every point is one of the owner's, so that interpolation adds no error.
fn settings(corrected: Option<bool>) -> Settings {
    Settings {
        span: Span::linear(1e6, 41e6, 21),
        corrected,
        ..Settings::default()
    }
}

fn network(parameters: &[Parameter], corrected: Option<bool>) -> Settings {
    Settings {
        mode: Mode::Network(parameters.into()),
        ..settings(corrected)
    }
}

async fn swept(analyzer: &mut dyn Analyzer, settings: &Settings) -> Result<Sweep, Error> {
    analyzer.configure(settings).await?;
    analyzer.sweep(&mut |_| {}).await
}

/// How far a sweep is from the resistor behind a line of this negative delay.
fn error(sweep: &Sweep, seconds: f64) -> f64 {
    let turned = |hz: &f64| (OHMS - 50.0) / (OHMS + 50.0) * Complex::cis(2.0 * TAU * hz * seconds);
    let truth: Vec<_> = sweep.grid().hz().iter().map(turned).collect();
    farthest(sweep.first().values(), &truth)
}

async fn calibrate(owner: &Owner, analyzer: &mut dyn Analyzer) {
    analyzer.begin_calibration(Method::OnePort).await.unwrap();
    for &connection in Method::OnePort.connections() {
        owner.0.connect(connection.into()).unwrap();
        let measured = analyzer.measure_standard(connection, &mut |_| {}).await;
        measured.unwrap();
    }
    owner.0.connect(Hookup::Direct).unwrap();
    analyzer.finish_calibration().await.unwrap();
}

const HP_STATE: &str = "CORR?;CALI?;PORE?;FIXT?;COMCDATA?;COMCDATB?;MEAS?;STAR?;STOP?;POIN?;SWPT?;BW?;AVER?;DUAC?;DATGAIN?;TRGS?;TRGEVE?";
const ZVL_STATE: &str = "CORR?;:CORR:SST?;:CORR:EDEL1?;:CORR:LOSS2?;:PORT1:ZREF?;:FREQ:STAR?;STOP?;:SWE:POIN?;COUN?;:AVER?;:BAND?;:CALC:PAR:CAT?;SEL?;:FORM?";

#[tokio::test]
async fn whatever_acts_after_a_calibration_is_removed_and_put_back() {
    let cases = [
        (
            Model::Hp4395a,
            "PORE ON;PORTZ 5NS;DATGAIN 2;DUAC ON;TRGS EXT;TRGEVE POIN",
            "the port extension was on",
        ),
        (Model::Hp4395a, "FIXT HP16191", "the fixture was HP16191"),
        (
            Model::Hp4395a,
            "COMP;COMCB;SAVCOM",
            "the short compensation was on",
        ),
        (
            Model::Zvl,
            "CORR:EDEL1 5NS;LOSS2 1;:FORM REAL,32",
            "the offset delay of port 1 was 0.000000005",
        ),
        (
            Model::Zvl,
            "PORT1:ZREF 75",
            "the reference impedance of port 1 was 75,0",
        ),
    ];
    for (model, commands, recorded) in cases {
        let (first, state) = match model {
            Model::Zvl => ("*CLS", ZVL_STATE),
            _ => ("ZA", HP_STATE),
        };
        let owner = Owner::calibrated(model, &[], first).await;
        owner.sends(commands).await;
        let found = owner.asks(state).await;
        let mut analyzer = owner.analyzer().await;
        let averaged = Settings {
            averages: 2,
            ..settings(Some(true))
        };
        let corrected = swept(&mut *analyzer, &averaged).await.unwrap();
        assert!(error(&corrected, 0.0) < 1e-9, "{commands}");
        let raw = swept(&mut *analyzer, &settings(Some(false))).await.unwrap();
        assert!(error(&raw, 0.0) > 0.1, "{commands}");
        let displaced = analyzer.to_restore();
        assert_eq!(displaced[0], "correction on channel 1 was on");
        assert!(displaced.iter().any(|it| it == recorded), "{displaced:?}");

        analyzer.set_source(false).await.unwrap();
        analyzer.restore().await.unwrap();
        assert_eq!(owner.asks(state).await, found);
        assert!(!owner.0.source_on() && analyzer.to_restore().is_empty());
    }
}

#[tokio::test]
async fn a_new_calibration_is_free_of_the_owners_extension_and_stays_on() {
    for (model, extend, state, expected) in [
        (
            Model::Hp4395a,
            "ZA;PORE ON;PORTZ 5NS",
            "CORR?;POIN?;PORE?",
            "1;21;1",
        ),
        (
            Model::Zvl,
            "CORR:EDEL1 5NS",
            "CORR:SST?;OFFS1?;:SWE:POIN?",
            "'CAL';1;21",
        ),
    ] {
        let owner = Owner::new(model, &[]);
        owner.sends(extend).await;
        let mut analyzer = owner.analyzer().await;
        analyzer.configure(&settings(Some(false))).await.unwrap();
        calibrate(&owner, &mut *analyzer).await;
        assert!(error(&analyzer.sweep(&mut |_| {}).await.unwrap(), 0.0) < 1e-9);
        analyzer.restore().await.unwrap();
        assert_eq!(owner.asks(state).await, expected);
    }
}

#[tokio::test]
async fn correction_as_found_keeps_the_extension_and_says_so() {
    for (model, first, extend, remarks) in [
        (
            Model::Hp4395a,
            "ZA",
            "PORE ON;PORTZ 5NS",
            ["C? or C!", "the port extension on"],
        ),
        (
            Model::Zvl,
            "*CLS",
            "CORR:EDEL1 5NS",
            ["an offset on port 1", "interpolates"],
        ),
    ] {
        let owner = Owner::calibrated(model, &[], first).await;
        owner.sends(extend).await;
        let mut analyzer = owner.analyzer().await;
        let sweep = swept(&mut *analyzer, &settings(None)).await.unwrap();
        assert!(error(&sweep, 5e-9) < 1e-9);
        let said = analyzer.remarks().join("\n");
        assert!(remarks.iter().all(|it| said.contains(it)), "{said}");
    }
}

#[tokio::test]
async fn state_that_cannot_be_removed_or_trusted_is_refused_by_name() {
    let (hp, late) = (Model::Hp4395a, [Quirk::LateExtension]);
    let s11 = network(&[Parameter::S11], None);
    let cases: [(_, &[_], _, _, _, _); 7] = [
        (
            hp,
            &[],
            "ZA",
            "FIXT HP16192;COMP;COMCB;SAVCOM",
            settings(Some(false)),
            "the fixture HP16192",
        ),
        (
            hp,
            &late,
            "ZA",
            "PORE ON;PORTZ 5NS",
            settings(None),
            "switch off the port extension",
        ),
        (hp, &[], "NA", "SETZ 75", s11.clone(), "`SETZ?`"),
        // With its correction off, as after a run that was killed, it is no less a calibration.
        (
            hp,
            &[],
            "NA",
            "CORR OFF",
            settings(Some(false)),
            "S-parameters on channel 1",
        ),
        (hp, &[], "ZA", "CORR OFF", s11, "impedance on channel 1"),
        (
            hp,
            &[Quirk::CoupledMode],
            "CHAN2",
            "CHAN1",
            settings(None),
            "on channel 2",
        ),
        (
            Model::Zvl,
            &[Quirk::FewCommands],
            "*CLS",
            "CONF:CHAN2:STAT ON",
            settings(None),
            "its channel 2",
        ),
    ];
    for (model, quirks, first, then, settings, named) in cases {
        let owner = Owner::calibrated(model, quirks, first).await;
        owner.sends(then).await;
        let mut analyzer = owner.analyzer().await;
        let refusal = swept(&mut *analyzer, &settings).await.unwrap_err();
        assert!(refusal.to_string().contains(named), "{refusal}");
        analyzer.restore().await.unwrap();
        if model == hp {
            let channel = if first == "CHAN2" { first } else { "CHAN1" };
            assert_ne!(owner.asks(&format!("{channel};CALI?")).await, "NONE");
        }
    }
}

#[tokio::test]
async fn a_second_channel_never_sweeps_at_its_own_power_and_keeps_its_calibration() {
    let hp = Owner::calibrated(Model::Hp4395a, &[], "COUC OFF;CHAN2;POWE -30").await;
    hp.sends("HOLD;POWE 15;DUAC ON").await;
    let zvl = Owner::new(Model::Zvl, &[]);
    zvl.sends("CONF:CHAN2:STAT ON;:SOUR2:POW 0").await;
    for (owner, script, state, expected) in [
        (
            hp,
            "RFO ON;SING",
            "DUAC?;CHAN2;CALI?;POWE?",
            "1;S111;+1.50000000000000E+01",
        ),
        (
            zvl,
            "OUTP ON;:INIT",
            "INIT:SCOP?;:INST:NSEL?;:SOUR2:POW?",
            "ALL;2;0",
        ),
    ] {
        let mut analyzer = owner.analyzer().await;
        for settings in [network(&[Parameter::S21], Some(false)), settings(None)] {
            swept(&mut *analyzer, &settings).await.unwrap();
        }
        analyzer.restore().await.unwrap();
        assert_eq!(owner.0.highest_power_dbm(), Some(-10.0));
        assert_eq!(owner.asks(state).await, expected);
        // A script that does not take this care does put it out.
        owner.0.link().send(script).await.unwrap();
        assert!(owner.0.highest_power_dbm() >= Some(0.0));
    }
}

#[tokio::test]
async fn a_one_port_calibration_corrects_s11_and_leaves_s21_raw() {
    use Parameter::{S11, S21};
    let ways: [&[_]; 3] = [&[], &[Quirk::StickyCorrection], &[Quirk::CorrectionFlag]];
    for (quirks, parameters) in ways
        .into_iter()
        .flat_map(|it| [(it, [S11, S21]), (it, [S21, S11])])
    {
        let owner = Owner::calibrated(Model::Hp4395a, quirks, "NA").await;
        let mut analyzer = owner.analyzer().await;
        for _ in 0..2 {
            let read_back = analyzer.configure(&network(&parameters, None)).await;
            assert_eq!(read_back.unwrap().corrected, Some(false));
            let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
            let truth = [Complex::from((OHMS - 50.0) / (OHMS + 50.0)); 21];
            assert!(
                farthest(sweep.trace(S11).unwrap().values(), &truth) < 1e-9,
                "{quirks:?}"
            );
            assert!(analyzer.remarks().concat().contains("corrects only S11"));
        }
        let refusal = analyzer.configure(&network(&parameters, Some(true))).await;
        assert!(refusal.unwrap_err().to_string().contains("CORR"));
        analyzer.restore().await.unwrap();
        assert_eq!(owner.asks("MEAS?;CORR?").await, "AR;1");
    }
}

#[tokio::test]
async fn correction_of_a_parameter_that_was_not_on_the_screen_is_put_back_too() {
    let owner = Owner::calibrated(Model::Hp4395a, &[], "NA").await;
    assert_eq!(owner.asks("MEAS S21;CORR?").await, "0");
    let mut analyzer = owner.analyzer().await;
    let raw = network(&[Parameter::S11], Some(false));
    assert!(error(&swept(&mut *analyzer, &raw).await.unwrap(), 0.0) > 0.1);
    analyzer.restore().await.unwrap();
    assert_eq!(owner.asks("MEAS?;MEAS S11;CORR?").await, "S21;1");
}

#[tokio::test]
async fn a_zvl_whose_switch_is_on_with_no_calibration_is_not_called_corrected() {
    let owner = Owner::new(Model::Zvl, &[Quirk::CorrectionFlag]);
    assert_eq!(owner.asks("CORR?").await, "1");
    let mut analyzer = owner.analyzer().await;
    let read_back = analyzer.configure(&settings(None)).await;
    assert_eq!(read_back.unwrap().corrected, Some(false));
    let refusal = analyzer.configure(&settings(Some(true))).await.unwrap_err();
    assert!(refusal.to_string().contains("applies no calibration"));
}

#[tokio::test]
async fn a_calibration_that_was_lost_to_the_preset_key_is_reported_once() {
    for (model, first) in [
        (Model::Hp4395a, "ZA"),
        (Model::Hp4395a, "NA"),
        (Model::Zvl, "*CLS"),
    ] {
        let owner = Owner::calibrated(model, &[], first).await;
        let mut analyzer = owner.analyzer().await;
        let settings = match first {
            "NA" => network(&[Parameter::S11], Some(false)),
            _ => settings(Some(false)),
        };
        analyzer.configure(&settings).await.unwrap();
        owner.0.preset();
        analyzer.configure(&settings).await.unwrap();
        let lost = analyzer.restore().await.unwrap_err().to_string();
        assert!(lost.contains("correction on channel 1 was on"), "{lost}");
        assert_eq!(analyzer.to_restore(), ["correction on channel 1 was on"]);
        analyzer.restore().await.unwrap();
    }
}

#[tokio::test]
async fn calibrating_impedance_against_the_manuals_advice_is_remarked_on() {
    for (bandwidth_hz, averages, remarks) in [(1e3, 8, 1), (300.0, 7, 1), (300.0, 8, 0)] {
        let mut analyzer = Owner::new(Model::Hp4395a, &[]).analyzer().await;
        let settings = Settings {
            bandwidth_hz,
            averages,
            ..settings(Some(false))
        };
        analyzer.configure(&settings).await.unwrap();
        analyzer.begin_calibration(Method::OnePort).await.unwrap();
        assert_eq!(
            analyzer
                .remarks()
                .concat()
                .matches("300 Hz or less")
                .count(),
            remarks
        );
    }
}
