use super::*;

const NO_ERROR: &str = r#"SYST:ERR? -> 0,"No error""#;
const DONE: &str = r#"*OPC? -> 1 | SYST:ERR? -> 0,"No error""#;
const IDENTITY: &str = "*IDN? -> Rohde&Schwarz,ZVL-6,100123/006,3.32";
const MODE: &str = "*CLS | INST?;*ESE? -> NWA;0";
const CHANNELS: &str = "CONF:CHAN1:CAT? -> '1,Ch1'";
const KNOWN: &str = "
    SYST:FREQ? MAX;*ESE? -> 6000000000;0 | SENS1:SWE:TIME?;*ESE? -> 0.05;0 | OUTP?;*ESE? -> 1;0
    STAT:QUES:INT:HARD?;*ESE? -> 0;0 | SENS1:CORR:SST?;*ESE? -> 'CAL';0";
/// The silence is of a unit that drops the rest of a message, and the lone 0 of one that does not.
const UNKNOWN: &str = r#"
    SENS1:CORR:OFFS1:STAT?;*ESE? -> SILENCE | SYST:ERR? -> -113,"Undefined header" | SYST:ERR? -> 0,"No error"
    SENS1:PORT1:ZREF?;*ESE? -> 0 | SYST:ERR? -> -113,"Undefined header;ZREF" | SYST:ERR? -> 0,"No error"
    INIT:SCOP?;*ESE? -> ALL;0 | INST:NSEL?;*ESE? -> 1;0"#;
const USERS: &str = "
    *CLS | CALC1:PAR:SEL?;*ESE? -> 'Trc1';0 | FORM? -> ASC,0 | FORM? -> ASC,0 | *CLS | SYST:DISP:UPD ON";
/// Words that were not foreseen are asked for twice.
const FOUND: &str = "
    SENS1:CORR:STAT?;:SENS1:FREQ:STAR?;:SENS1:FREQ:STOP?;:SENS1:SWE:POIN?;:SENS1:SWE:TYPE?;:TRIG1:SEQ:SOUR?;:SENS1:BAND?
    -> 1;9000;500000;2;LIN;IMM;1000";
const FOUND_TOO: &str = "SENS1:SWE:COUN?;:SENS1:AVER?;:SENS1:AVER:COUN? -> 1;0;10";
const TRACES: &str = r#"
    SENS1:FREQ:STOP? -> 500000 | SENS1:CORR:SST? -> 'CAL' | SENS1:CORR:SST? -> 'CAL'
    CALC1:PAR:CAT? -> 'Trc1,S21,MainsS22,S22' | CALC1:PAR:CAT? -> 'Trc1,S21,MainsS22,S22'
    *CLS | CALC1:PAR:SDEF 'MainsS11','S11' | CALC1:PAR:DEL 'MainsS22' | *OPC? -> 1 | SYST:ERR? -> 0,"No error"
    CALC1:PAR:CAT? -> 'Trc1,S21,MainsS11,S11' | CALC1:PAR:CAT? -> 'Trc1,S21,MainsS11,S11'
    CALC1:PAR:SEL 'MainsS11' | CALC1:PAR:SEL? -> 'MainsS11'"#;
/// The present stop is below the new start, so the stop is written first.
const WRITE: &str = "
    *CLS | INIT:CONT OFF | SENS1:FREQ:STOP 2000000 | SENS1:FREQ:STAR 1000000 | SENS1:CORR:STAT OFF";
const SWEEP_SET: &str = "
    INST?;:CONF:CHAN1:CAT?;:INIT:CONT?;:SOUR:POW?;:SENS1:FREQ:STOP?;:SENS1:FREQ:STAR?;:SENS1:SWE:TYPE?;:SENS1:SWE:POIN?
    -> NWA;'1,Ch1';0;-10;2000000;1000000;LIN;2";
const REST_SET: &str = "
    SENS1:BAND?;:TRIG1:SEQ:SOUR?;:SENS1:SWE:COUN?;:SENS1:AVER?;:SENS1:CORR:STAT?;:SENS1:CORR:SST?;:CALC1:PAR:CAT?
    -> 1000;IMM;1;0;0;'CAL OFF';'Trc1,S21,MainsS11,S11'";
const SELECTED: &str = "CALC1:PAR:SEL?;:SENS1:SWE:TIME? -> 'MainsS11';0.004";
const FREQUENCIES: &str = "FORM ASC | CALC1:DATA:STIM? -> 1.000000000E+006,2.000000000E+006";
/// Bit 7, "power on", must not pass for the end of the sweep.
const SWEEP: &str = "*CLS | INIT;*OPC | *ESR? -> 128 | *ESR? -> 1";
const HEALTHY: &str = "STAT:QUES:INT:HARD? -> 0 | STAT:QUES:INT:HARD:COND? -> 0";
const ASCII_DATA: &str = "FORM ASC | CALC1:DATA? SDAT -> ";
const VALUES: [Complex; 2] = [Complex::new(0.5, 0.0), Complex::new(0.0, -0.25)];

fn read(sweep: &str, rest: &str) -> String {
    [sweep, sweep, rest, rest, SELECTED].join("\n")
}

fn written() -> String {
    let before = read(
        &SWEEP_SET.replace("0;-10;2000000;1000000", "1;-10;500000;9000"),
        &REST_SET.replace("0;'CAL OFF'", "1;'CAL'"),
    );
    let open = [IDENTITY, JOINS, MODE, CHANNELS, KNOWN, UNKNOWN].join("\n");
    let found = [MODE, USERS, DONE, FOUND, FOUND, FOUND_TOO, CHANNELS].join("\n");
    [&open, &found, TRACES, &before, WRITE, DONE].join("\n")
}

fn set_up(frequencies: &str) -> String {
    [&written(), &read(SWEEP_SET, REST_SET), frequencies].join("\n")
}

fn ready() -> String {
    let selected = "CALC1:PAR:SEL? -> 'MainsS11'";
    [SWEEP_SET, REST_SET, selected, "OUTP ON | OUTP? -> 1"].join("\n")
}

fn swept() -> String {
    [&ready(), SWEEP, NO_ERROR, HEALTHY].join("\n")
}

fn unchanged() -> String {
    [SWEEP_SET, REST_SET, "CALC1:PAR:SEL?;:OUTP? -> 'MainsS11';1"].join("\n")
}

fn ascii() -> Settings {
    two_points(Mode::Impedance, Format::Ascii)
}

#[tokio::test]
async fn a_sweep_in_ascii_after_a_trace_of_zeros() {
    let data = format!("{ASCII_DATA}0,0,0,0\n{ASCII_DATA}5.0E-001,0,0,-2.5E-001");
    let parts = [&*set_up(FREQUENCIES), &swept(), &data, &unchanged()];
    assert_eq!(one_sweep(&parts, &ascii()).await.unwrap(), VALUES);
}

#[tokio::test]
async fn the_byte_order_is_whichever_gives_the_frequencies() {
    let little = (
        r"\x00\x00\x00\x00\x80\x84\x2e\x41\x00\x00\x00\x00\x80\x84\x3e\x41",
        r"\x00\x00\x00\x00\x00\x00\xe0\x3f\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xd0\xbf",
    );
    let big = (
        r"\x41\x2e\x84\x80\x00\x00\x00\x00\x41\x3e\x84\x80\x00\x00\x00\x00",
        r"\x3f\xe0\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\xbf\xd0\x00\x00\x00\x00\x00\x00",
    );
    for (frequencies, data) in [little, big] {
        let proof = format!("FORM REAL,64 | CALC1:DATA:STIM? -> #216{frequencies}");
        let data = format!("FORM REAL,64 | CALC1:DATA? SDAT -> #232{data}");
        let parts = [&*set_up(&proof), &swept(), &data, &unchanged()];
        let settings = two_points(Mode::Impedance, Format::Binary);
        assert_eq!(one_sweep(&parts, &settings).await.unwrap(), VALUES);
    }
}

#[tokio::test]
async fn ascii_is_used_if_binary_cannot_be_proven() {
    // Single precision, and no block at all.
    for reply in [r"#18\x00\x24\x74\x49\x00\x24\xf4\x49", "1000000,2000000"] {
        let proof = format!("FORM REAL,64 | CALC1:DATA:STIM? -> {reply}");
        let link = dialogue(&[&set_up(&proof), &proof, FREQUENCIES]);
        let mut analyzer = connect(link.clone()).await.unwrap();
        let read_back = analyzer
            .configure(&two_points(Mode::Impedance, Format::Binary))
            .await;
        assert_eq!(read_back.unwrap(), ascii());
        link.finish_script().unwrap();
    }
}

#[tokio::test]
async fn missing_points_are_never_numbers() {
    let data = format!("{ASCII_DATA}5.0E-001,0,9.91E37,9.91E37\n").repeat(3);
    let parts = [&*set_up(FREQUENCIES), &swept(), &data, &unchanged()];
    let error = one_sweep(&parts, &ascii()).await.unwrap_err().to_string();
    assert!(
        error.contains("R&S ZVL") && error.contains("SDAT` with no data in place 3"),
        "{error}"
    );
}

#[tokio::test]
async fn a_standing_overload_voids_the_sweep() {
    let swept = swept().replace("COND? -> 0", "COND? -> 8");
    let error = one_sweep(&[&set_up(FREQUENCIES), &swept], &ascii()).await;
    assert!(matches!(error, Err(Error::Overload { .. })), "{error:?}");
}

#[tokio::test]
async fn another_active_trace_voids_the_sweep() {
    let data = format!("{ASCII_DATA}0.5,0,0,-0.25");
    let other = "CALC1:PAR:SEL?;:OUTP? -> 'Trc1';1";
    let (set_up, swept) = (set_up(FREQUENCIES), swept());
    let parts = [&set_up, &swept, &data, SWEEP_SET, REST_SET, other, other];
    let error = one_sweep(&parts, &ascii()).await.unwrap_err().to_string();
    assert!(error.contains("gives Trc1, not MainsS11"), "{error}");
}

#[tokio::test]
async fn a_setting_that_is_ignored_without_an_error_is_caught() {
    let ignored = read(&SWEEP_SET.replace("'1,Ch1';0", "'1,Ch1';1"), REST_SET);
    let again = "*CLS | INIT:CONT OFF";
    let tried = &[again, DONE, &ignored].join("\n");
    let listed = "CALC1:PAR:CAT? -> 'Trc1,S21,MainsS11,S11'";
    let afresh = &[
        MODE,
        CHANNELS,
        "SENS1:FREQ:STOP? -> 500000 | SENS1:CORR:SST? -> 'CAL' | SENS1:CORR:SST? -> 'CAL'",
        listed,
        listed,
        "CALC1:PAR:SEL 'MainsS11' | CALC1:PAR:SEL? -> 'MainsS11'",
        &ignored,
        tried,
        tried,
    ]
    .join("\n");
    let link = dialogue(&[&written(), &ignored, tried, afresh, afresh]);
    let mut analyzer = connect(link.clone()).await.unwrap();
    let error = analyzer.configure(&ascii()).await.unwrap_err().to_string();
    assert!(
        error.contains("`INIT:CONT?` with 1, although it was set to 0"),
        "{error}"
    );
    link.finish_script().unwrap();
}

#[tokio::test]
async fn a_calibration_starts_with_the_older_commands_and_there_is_no_time_sweep() {
    let rest =
        "SENS1:BAND?;:TRIG1:SEQ:SOUR?;:SENS1:SWE:COUN?;:SENS1:AVER?;:OUTP? -> 1000;IMM;1;0;1";
    let link = dialogue(&[
        &set_up(FREQUENCIES),
        &ready(),
        "*CLS | SENS1:CORR:COLL:METH FOPORT1",
        DONE,
        SWEEP_SET,
        rest,
        "*CLS | SENS1:CORR:COLL MATCH1;*OPC;*ESR? -> 1",
        NO_ERROR,
        HEALTHY,
        SWEEP_SET,
        rest,
        "OUTP OFF | OUTP? -> 0",
    ]);
    let mut analyzer = configured(&link, &ascii()).await;
    let refusal = analyzer.time_sweep(1e6, 0.1, 100, Trigger::Internal).await;
    assert!(refusal.unwrap_err().to_string().contains("no zero-span"));
    assert!(analyzer.begin_calibration(Method::Thru).await.is_err());
    analyzer.begin_calibration(Method::OnePort).await.unwrap();
    let load = Method::OnePort.connections()[2];
    analyzer.measure_standard(load, &mut |_| {}).await.unwrap();
    assert!(
        analyzer
            .measure_standard(Connection::Thru, &mut |_| {})
            .await
            .is_err()
    );
    analyzer.set_source(false).await.unwrap();
    link.finish_script().unwrap();
}

#[tokio::test]
async fn a_unit_in_its_spectrum_mode_that_gives_no_range_is_known_by_its_name() {
    let unknown = r#"SYST:FREQ? MAX;*ESE? -> 0 | SYST:ERR? -> -113,"" | SYST:ERR? -> 0,"No error""#;
    let link = dialogue(&[
        "*IDN? -> Rohde&Schwarz,ZVL13-2Port,1,2",
        JOINS,
        "*CLS | INST?;*ESE? -> SAN;0 | *CLS | INST NWA",
        DONE,
        "INST? -> NWA",
        CHANNELS,
        &KNOWN.replace("SYST:FREQ? MAX;*ESE? -> 6000000000;0", unknown),
        UNKNOWN,
    ]);
    let analyzer = connect(link.clone()).await.unwrap();
    assert_eq!(analyzer.limits().network_band.stop_hz, 13.6e9);
    link.finish_script().unwrap();
}
