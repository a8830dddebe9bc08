use super::*;

const IDENTITY: &str = "*IDN? -> HEWLETT-PACKARD,4395A,JP1KE01895,REV1.12";
const NO_ERROR: &str = r#"OUTPERRO? -> +0,"No error""#;
const DONE: &str = r#"*OPC? -> 1 | OUTPERRO? -> +0,"No error""#;
const FREQUENCIES: &str = "FORM4;OUTPSWPRM? -> +1.00000000000000000E+06,+2.00000000000000000E+06";

/// Found with a one-port calibration on, 201 points, and both channels shown. Words that were not
/// foreseen are asked for twice.
const NA_FOUND: &str = "
    MEAS?;CORR?;PORE?;STAR?;STOP?;POIN?;BW?;BWAUTO?;SWET?;SWETAUTO?;AVER?;AVERFACT?;DUAC?;SWPT?;TRGS?
    -> S11;1;0;+1.000000E+06;+2.000000E+06;201;+1.000000E+03;0;+3.0E-01;1;0;16;1;LINF;INT";
const NA_BEFORE: &str = "
    NA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BWAUTO?;BW?;TRGS?;SWETAUTO?;SWET?;AVER?;ATTR?;ATTA?;ATTB?;PORE?
    -> 1;1;1;1;+0.0E+00;+1.0E+06;+2.0E+06;LINF;201;0;+1.0E+03;INT;1;+3.0E-01;0;20;20;20;0";
const NA_WRITE: &str = "CLES | DUAC OFF | POWE -10 | POIN 2";
const NA_AFTER: &str = "
    NA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BWAUTO?;BW?;TRGS?;SWETAUTO?;SWET?;AVER?;ATTR?;ATTA?;ATTB?;PORE?
    -> 1;1;0;1;-1.0E+01;+1.0E+06;+2.0E+06;LINF;2;0;+1.0E+03;INT;1;+5.0E-03;0;20;20;20;0";
const UNCORRECT: &str = "MEAS?;CORR? -> S11;1 | MEAS?;CORR? -> S11;1 | CLES | CORR OFF";
const NA_WATCHED: &str = "
    NA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BW?;TRGS?;SWETAUTO?;AVER?;ATTR?;ATTA?;ATTB?;PORE?;MEAS?;CORR?
    -> 1;1;0;1;-1.0E+01;+1.0E+06;+2.0E+06;LINF;2;+1.0E+03;INT;1;0;20;20;20;0;S11;0";

const SOURCE_ON: &str = "RFO ON | RFO? -> 1";
/// Bit 7, "point done", must not pass for the end of the sweep.
const SWEEP: &str = "CLES;SING | ESB? -> 0 | ESB? -> 128 | ESB? -> 129";
const S11: &str = "FORM4;OUTPDATA? -> +5.0E-01,+0.0E+00, +0.0E+00,-2.5E-01";
const S11_VALUES: [Complex; 2] = [Complex::new(0.5, 0.0), Complex::new(0.0, -0.25)];

fn network() -> Settings {
    two_points(Mode::Network(vec![Parameter::S11]), Format::Ascii)
}

fn network_found() -> String {
    let start = [IDENTITY, JOINS, "HOLD;CHAN1? -> 1 | NA? -> 1"].join("\n");
    [&start, NA_FOUND, NA_FOUND, "SWPT? -> LINF", NA_BEFORE].join("\n")
}

fn network_set_up(frequencies: &str) -> String {
    let uncorrected = [UNCORRECT, DONE, "MEAS?;CORR? -> S11;0"].join("\n");
    let found = network_found();
    [&found, NA_WRITE, DONE, NA_AFTER, &uncorrected, frequencies].join("\n")
}

fn network_ready() -> String {
    [&network_set_up(FREQUENCIES), NA_WATCHED, SOURCE_ON].join("\n")
}

fn network_unchanged() -> String {
    NA_WATCHED.replace("CORR?", "CORR?;RFO?") + ";1"
}

#[tokio::test]
async fn a_network_sweep_in_form4_after_which_the_correction_is_put_back() {
    let noted = "MEAS?;CORR?;PORE?;STAR?;STOP?;POIN?;BW?;BWAUTO?;SWETAUTO?;AVER?;AVERFACT?;DUAC?;SWPT?;TRGS?";
    let link = dialogue(&[
        &network_ready(),
        SWEEP,
        NO_ERROR,
        S11,
        &network_unchanged(),
        "HOLD;CHAN1? -> 1 | NA? -> 1 | FORM4",
        &format!("{noted} -> S11;0;0;1E6;2E6;2;1E3;0;1;0;16;0;LINF;INT"),
        "CLES | CORR 1 | POIN 201 | DUAC 1",
        DONE,
        &format!("{noted} -> S11;1;0;1E6;2E6;201;1E3;0;1;0;16;1;LINF;INT"),
    ]);
    let mut analyzer = configured(&link, &network()).await;
    let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
    assert_eq!(sweep.first().values(), S11_VALUES);
    assert_eq!(analyzer.to_restore(), ["correction on channel 1 was on"]);
    for _ in 0..2 {
        analyzer.restore().await.unwrap();
        assert_eq!(analyzer.to_restore(), [""; 0]);
    }
    link.finish_script().unwrap();
}

#[tokio::test]
async fn a_network_sweep_in_form3_with_a_line_feed_in_the_block() {
    let proof = r"FORM3;OUTPSWPRM? -> #6000016\x41\x2e\x84\x80\x00\x00\x00\x00\x41\x3e\x84\x80\x00\x00\x00\x00";
    let data = concat!(
        r"FORM3;OUTPDATA? -> #6000032",
        r"\x3f\xe0\x00\x00\x00\x00\x00\x00\x40\x0a\x00\x00\x00\x00\x00\x00",
        r"\x00\x00\x00\x00\x00\x00\x00\x00\xbf\xd0\x00\x00\x00\x00\x00\x00",
    );
    let parts = [
        &network_set_up(proof),
        NA_WATCHED,
        SOURCE_ON,
        SWEEP,
        NO_ERROR,
        data,
        &network_unchanged(),
    ];
    let settings = Settings {
        format: Format::Binary,
        ..network()
    };
    assert_eq!(
        one_sweep(&parts, &settings).await.unwrap(),
        [Complex::new(0.5, 3.25), Complex::new(0.0, -0.25)]
    );
}

const ZA_FOUND: &str = "
    MEAS?;CORR?;PORE?;FIXT?;COMCDATA?;COMCDATB?;COMCDATC?;FMT?;MATH?;DHOLD?;DATGAIN?;DATOVAL?;STAR?;STOP?;POIN?;BW?;BWAUTO?
    -> IMAG;0;0;NONE;0;0;0;LINY;DATA;OFF;+1.0E+00;+0.0E+00;+1.0E+06;+2.0E+06;2;+1.0E+03;0";
const ZA_FOUND_TOO: &str =
    "SWET?;SWETAUTO?;AVER?;AVERFACT?;DUAC?;SWPT?;TRGS? -> +5.0E-03;1;0;16;0;LIST;INT";
const ZA_SET: &str = "
    ZA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BWAUTO?;BW?;TRGS?;SWETAUTO?;SWET?;AVER?;PORE?;COMCDATA?;COMCDATB?
    -> 1;1;0;1;-1.0E+01;+1.0E+06;+2.0E+06;LINF;2;0;+1.0E+03;INT;1;+5.0E-03;0;0;0;0
    COMCDATC?;FIXT?;FMT?;MATH?;DHOLD?;DATGAIN?;DATOVAL? -> 0;NONE;LINY;DATA;OFF;+1.0E+00;+0.0E+00";
const ZA_WATCHED: &str = "
    ZA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BW?;TRGS?;SWETAUTO?;AVER?;PORE?;COMCDATA?;COMCDATB?;COMCDATC?;FIXT?
    -> 1;1;0;1;-1.0E+01;+1.0E+06;+2.0E+06;LINF;2;+1.0E+03;INT;1;0;0;0;0;0;NONE";
const ZA_STILL_ON: &str = "CORR?;RFO? -> 0;1";
const NO_CALIBRATIONS: &str = "
    HOLD;CHAN1? -> 1 | ZA? -> 0 | RFO OFF | COUC? -> 1
    CHAN2;SA? -> 0 | ZA? -> 0 | CALI? -> NONE | CHAN1;SA? -> 0 | ZA? -> 0 | CALI? -> NONE
    CLES | ZA;RFO OFF;HOLD";

/// From the network mode to a list sweep of impedance, on a unit that has no attenuators there.
fn impedance_swept() -> String {
    [
        IDENTITY,
        JOINS,
        NO_CALIBRATIONS,
        DONE,
        "RFO OFF;HOLD | ZA? -> 1",
        ZA_FOUND,
        ZA_FOUND,
        ZA_FOUND_TOO,
        ZA_FOUND_TOO,
        "SWPT? -> LIST | SWPT LINF",
        r#"CLES | ATTR?;*ESE? -> SILENCE | OUTPERRO? -> 84,"UNAVAILABLE""#,
        NO_ERROR,
        ZA_SET,
        "MEAS?;CORR? -> IMAG;0 | MEAS?;CORR? -> IMAG;0 | CLES | MEAS IRE",
        DONE,
        "MEAS?;CORR? -> IRE;0 | MEAS?;CORR? -> IRE;0",
        FREQUENCIES,
        ZA_WATCHED,
        "CORR? -> 0",
        SOURCE_ON,
        SWEEP,
        NO_ERROR,
    ]
    .join("\n")
}

/// 150 ohm, and then j50 ohm.
const R: &str = "MEAS? -> IRE | FORM4;OUTPDTRC? -> +1.5E+02,+0.0E+00,+0.0E+00,+0.0E+00";
const X: &str = r#"
    MEAS? -> IRE | MEAS? -> IRE | CLES | MEAS IIM | *OPC? -> 1 | OUTPERRO? -> +0,"No error"
    MEAS? -> IIM | FORM4;OUTPDTRC? -> +0.0E+00,+0.0E+00,+5.0E+01,+0.0E+00"#;

#[tokio::test]
async fn the_data_array_is_proven_once_against_r_and_x_and_then_read_alone() {
    for data in [
        "+5.0E-01,+0.0E+00,+0.0E+00,+1.0E+00",
        "+1.5E+02,+0.0E+00,+0.0E+00,+5.0E+01",
    ] {
        let data = &format!("FORM4;OUTPDATA? -> {data}");
        let first = [&impedance_swept(), data, R, X, ZA_WATCHED, ZA_STILL_ON];
        let second = [SWEEP, NO_ERROR, data, ZA_WATCHED, ZA_STILL_ON];
        let link = dialogue(&[&first[..], &second].concat());
        let mut analyzer = configured(&link, &two_points(Mode::Impedance, Format::Ascii)).await;
        for _ in 0..2 {
            let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
            let found = sweep.first().values();
            assert!((found[0] - 0.5).norm() + (found[1] - Complex::I).norm() < 1e-15);
        }
        link.finish_script().unwrap();
    }
}

#[tokio::test]
async fn a_reflection_against_75_ohm_fails_the_proof() {
    let data = "FORM4;OUTPDATA? -> +3.333333E-01,+0.0E+00,-3.846154E-01,+9.230769E-01";
    let read = &format!("{data}\n{R}\n").repeat(3);
    let parts = [&impedance_swept(), read, ZA_WATCHED, ZA_STILL_ON];
    let error = one_sweep(&parts, &two_points(Mode::Impedance, Format::Ascii)).await;
    let error = error.unwrap_err().to_string();
    assert!(
        error.contains("point 1, which does not match the 150"),
        "{error}"
    );
}

#[tokio::test]
async fn averaging_takes_a_group_and_a_log_sweep_keeps_the_instruments_frequencies() {
    let own = "FORM4;OUTPSWPRM? -> +1.0E+06,+1.415E+06,+2.0E+06";
    let asked = "NA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BWAUTO?;BW?;TRGS?;SWETAUTO?;SWET?;AVER?;AVERFACT?;ATTR?;ATTA?;ATTB?";
    let set = format!("{asked} -> 1;1;0;1;-10;1E6;2E6;LOGF;3;0;1E3;INT;1;5E-3;1;8;20;20;20");
    let watched = "NA?;CHAN1?;DUAC?;HOLD?;POWE?;STAR?;STOP?;SWPT?;POIN?;BW?;TRGS?;SWETAUTO?;AVER?;AVERFACT?;ATTR?;ATTA?;ATTB?;PORE?;MEAS?
    -> 1;1;0;1;-10;1E6;2E6;LOGF;3;1E3;INT;1;1;8;20;20;20;0;S11";
    let link = dialogue(&[
        &network_found().replace(NA_BEFORE, &set),
        "PORE? -> 0 | MEAS?;CORR? -> S11;0 | MEAS?;CORR? -> S11;0",
        own,
        own,
        watched,
        "CORR? -> 0",
        SOURCE_ON,
        "CLES;AVERREST;NUMG 8 | ESB? -> 1",
        NO_ERROR,
        "FORM4;OUTPDATA? -> 1,0,1,0,1,0",
        watched,
        "CORR?;RFO? -> 0;1",
    ]);
    let settings = Settings {
        span: Span::log(1e6, 2e6, 3),
        averages: 8,
        ..network()
    };
    let mut analyzer = configured(&link, &settings).await;
    let sweep = analyzer.sweep(&mut |_| {}).await.unwrap();
    assert_eq!(
        (sweep.grid().hz(), sweep.seconds()),
        (&[1e6, 1.415e6, 2e6][..], 0.04)
    );
    link.finish_script().unwrap();
}

#[tokio::test]
async fn an_overload_is_found_behind_other_errors() {
    let errors = r#"OUTPERRO? -> -410,"Query INTERRUPTED" | OUTPERRO? -> 46,"OVERLOAD ON INPUT R""#;
    let error = one_sweep(&[&network_ready(), SWEEP, errors, NO_ERROR], &network()).await;
    assert!(matches!(error, Err(Error::Overload { command, .. }) if command == "SING"));
}

#[tokio::test]
async fn a_second_channel_at_another_power_voids_the_sweep() {
    let wear = r#"OUTPERRO? -> 50,"CONT SWITCHING MAY DAMAGE MECH SW""#;
    let parts = [
        &network_ready(),
        SWEEP,
        wear,
        NO_ERROR,
        &network_unchanged(),
    ];
    let error = one_sweep(&parts, &network()).await;
    assert!(matches!(error, Err(Error::Rejected { code: 50, .. })));
}

#[tokio::test]
async fn a_lost_poll_restarts_the_sweep_and_a_damaged_trace_is_read_again() {
    let parts = [
        &network_ready(),
        "CLES;SING | ESB? -> DROPPED | HOLD",
        SWEEP,
        NO_ERROR,
        "FORM4;OUTPDATA? -> +5.0E-01,+0.0E+00,+0.0E+00 | FORM4;OUTPDATA? -> SILENCE",
        S11,
        &network_unchanged(),
    ];
    assert_eq!(one_sweep(&parts, &network()).await.unwrap(), S11_VALUES);
}

#[tokio::test]
async fn a_change_during_the_sweep_voids_it_even_if_it_silences_the_joined_queries() {
    let louder = network_unchanged().replace("-1.0E+01", "+0.0E+00");
    let unchanged = network_unchanged();
    let (asked, _) = unchanged.split_once("->").unwrap();
    let silent = format!("{asked}-> SILENCE | NA? -> 0");
    for (watch, expected) in [
        (louder, "`POWE?` now gives 0, not -10"),
        (silent, "`NA?` now gives 0, not 1"),
    ] {
        let parts = [&network_ready(), SWEEP, NO_ERROR, S11, &watch];
        let error = one_sweep(&parts, &network()).await.unwrap_err().to_string();
        assert!(
            error.contains("HP 4395A") && error.contains(expected),
            "{error}"
        );
    }
}

#[tokio::test]
async fn a_refused_command_is_named_and_a_missing_option_or_a_calibration_explained() {
    let refused =
        r#"*OPC? -> 1 | OUTPERRO? -> -222,"Data out of range" | OUTPERRO? -> 0,"No error""#;
    let unchanged = NA_AFTER.replace("LINF;2;", "LINF;201;");
    let (found, start) = (network_found(), [IDENTITY, JOINS].join("\n"));
    let no_test_set = found
        .replace(NA_BEFORE, "")
        .replace("SWPT? -> LINF", "TESS? -> 0");
    let calibrated = "HOLD;CHAN1? -> 1 | ZA? -> 0 | RFO OFF | COUC? -> 0
        CHAN1;SA? -> 0 | ZA? -> 0 | CALI? -> S111 | CALI? -> S111 | CHAN1";
    let cases = [
        (
            vec![
                &found,
                NA_WRITE,
                refused,
                &unchanged,
                "CLES | POIN 2",
                refused,
            ],
            network().mode,
            "-222 (Data out of range) after `POIN 2`",
        ),
        (
            vec![&start, NO_CALIBRATIONS, refused, "RFO OFF;HOLD | ZA? -> 0"],
            Mode::Impedance,
            "option 010",
        ),
        (
            vec![&start, calibrated],
            Mode::Impedance,
            "holds a calibration for S-parameters on channel 1",
        ),
        (
            vec![&no_test_set],
            Mode::Network(vec![Parameter::S22]),
            "no S-parameter test set",
        ),
    ];
    for (parts, mode, expected) in cases {
        let link = dialogue(&parts);
        let mut analyzer = connect(link.clone()).await.unwrap();
        let error = analyzer.configure(&two_points(mode, Format::Ascii)).await;
        let error = error.unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
        link.finish_script().unwrap();
    }
}

#[tokio::test]
async fn a_one_port_calibration_follows_the_manual() {
    let during = "NA?;CHAN1?;DUAC?;POWE?;STAR?;STOP?;SWPT?;POIN?;BW?;TRGS?;SWETAUTO?;AVER?;ATTR?;ATTA?;ATTB?;PORE?;MEAS?;RFO?
    -> 1;1;0;-10;1E6;2E6;LINF;2;1E3;INT;1;0;20;20;20;0;S11;1";
    let resume = &format!("{during}\nCLES | RESC | {DONE}");
    let standard = |class| format!("{resume}\nCLES;{class};ESB? -> 1 | {NO_ERROR}\n{during}");
    let renoted = "CORR?;STAR?;STOP?;POIN?;SWET?;SWPT? -> 1;1E6;2E6;2;5E-3;LINF";
    let link = dialogue(&[
        &network_ready(),
        "CLES | CALI S111",
        DONE,
        &standard("CLASS11A"),
        &standard("CLASS11B"),
        &standard("CLASS11C"),
        resume,
        "CLES | SAV1",
        DONE,
        "HOLD;CHAN1? -> 1 | NA? -> 1",
        renoted,
        renoted,
        "SWPT? -> LINF",
        NA_AFTER,
        "MEAS?;CORR? -> S11;1 | MEAS?;CORR? -> S11;1 | CALI? -> S111 | CALI? -> S111",
        "SETZ? -> +5.0E+01",
        FREQUENCIES,
    ]);
    let mut analyzer = configured(&link, &network()).await;
    analyzer.begin_calibration(Method::OnePort).await.unwrap();
    for &connection in Method::OnePort.connections() {
        let early = analyzer.finish_calibration().await.unwrap_err().to_string();
        assert!(
            early.contains(&format!("not yet measured the {connection}")),
            "{early}"
        );
        analyzer
            .measure_standard(connection, &mut |_| {})
            .await
            .unwrap();
    }
    assert_eq!(
        analyzer.finish_calibration().await.unwrap().corrected,
        Some(true)
    );
    link.finish_script().unwrap();
}

const TIME_SET: &str = "
    NA?;CHAN1?;DUAC?;HOLD?;POWE?;SWPT?;SPAN?;CENT?;POIN?;BWAUTO?;BW?;TRGS?;TRGP?;TRGEVE?;SWET?;AVER?;ATTR?;ATTA?;ATTB?;PORE?
    -> 1;1;0;1;-10;LINF;0;+5.0E+06;2;0;1000;EXT;POS;SWE;+5.0E+00;0;20;20;20;0";
const TIME_WATCHED: &str = "
    NA?;CHAN1?;DUAC?;HOLD?;POWE?;SWPT?;SPAN?;CENT?;POIN?;BW?;TRGS?;TRGP?;TRGEVE?;SWET?;AVER?;ATTR?;ATTA?;ATTB?;PORE?;MEAS?
    -> 1;1;0;1;-10;LINF;0;+5.0E+06;2;1000;EXT;POS;SWE;+5.0E+00;0;20;20;20;0;S11";

async fn triggered_time_sweep(rest: &[&str]) -> Result<TimeSweep, Error> {
    let noted = "TRGP?;TRGEVE? -> POS;SWE";
    let before = TIME_SET.replace("0;+5.0E+06;2;0;1000;EXT", "1E6;1.5E6;2;0;1000;INT");
    let start = [
        &network_set_up(FREQUENCIES),
        NA_WATCHED,
        "HOLD;CHAN1? -> 1 | NA? -> 1 | SWET? -> 5E-3",
        noted,
        noted,
        "SWPT? -> LINF",
        &before,
        &before,
        "CLES | SPAN 0 | CENT 5000000 | TRGS EXT | SWET 4.9",
        DONE,
        TIME_SET,
        "MEAS?;CORR? -> S11;0 | MEAS?;CORR? -> S11;0",
        TIME_WATCHED,
        "CORR? -> 0",
        SOURCE_ON,
    ];
    let link = dialogue(&[&start, rest, &[TIME_WATCHED, "CORR?;RFO? -> 0;1"]].concat());
    let sweep = configured(&link, &network())
        .await
        .time_sweep(5e6, 4.9, 2, Trigger::External)
        .await;
    link.finish_script().unwrap();
    sweep
}

#[tokio::test]
async fn a_time_sweep_has_the_length_that_was_read_back() {
    let sweep = triggered_time_sweep(&[SWEEP, NO_ERROR, S11]).await.unwrap();
    assert_eq!(sweep.values, S11_VALUES);
    assert_eq!(sweep.times().collect::<Vec<_>>(), [0.0, 5.0]);
}

#[tokio::test]
async fn a_trigger_that_never_comes_ends_at_the_deadline() {
    // One poll at once, none for 5 s, and then four a second until four times 5 s and 10 s more.
    let polls = "ESB? -> 2\n".repeat(1 + 102);
    let error = triggered_time_sweep(&["CLES;SING", &polls, NO_ERROR, "HOLD | HOLD"]).await;
    let error = error.unwrap_err().to_string();
    assert!(
        error.contains("`SING` after 30 s") && error.contains("trigger input"),
        "{error}"
    );
}
