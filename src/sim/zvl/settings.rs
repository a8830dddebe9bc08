//! The settings that the ZVL keeps, by their SCPI patterns.

use crate::sim::store::Kind::{Choice, Real, Steps, Switch, Whole};
use crate::sim::store::Table;

pub(super) const MODE: &str = "INSTrument:[SELect]";
pub(super) const POINTS: &str = "[SENSe#]:SWEep:POINts";
pub(super) const SPACING: &str = "[SENSe#]:SWEep:TYPE";
pub(super) const SWEEPS: &str = "[SENSe#]:SWEep:COUNt";
pub(super) const BANDWIDTH: &str = "[SENSe#]:BANDwidth|BWIDth:[RESolution]";
pub(super) const AVERAGING: &str = "[SENSe#]:AVERage:[STATe]";
pub(super) const AVERAGES: &str = "[SENSe#]:AVERage:COUNt";
pub(super) const CORRECTED: &str = "[SENSe#]:CORRection:[STATe]";
pub(super) const POWER: &str = "SOURce#:POWer#:[LEVel]:[IMMediate]:[AMPLitude]";
pub(super) const OUTPUT: &str = "OUTPut#:[STATe]";
pub(super) const CONTINUOUS: &str = "INITiate#:CONTinuous";
pub(super) const TRIGGER: &str = "TRIGger#:[SEQuence]:SOURce";
pub(super) const BYTE_ORDER: &str = "FORMat:BORDer";
pub(super) const DISPLAY_FORMAT: &str = "CALCulate#:FORMat";
pub(super) const SCOPE: &str = "INITiate#:[IMMediate]:SCOPe";
pub(super) const ACTIVE_CHANNEL: &str = "INSTrument:NSELect";

/// Of a second channel there is only what could put out too much power.
pub(super) const SECOND_CHANNEL: &str = "CONFigure:CHANnel2:[STATe]";
pub(super) const SECOND_POWER: &str = "SOURce2:POWer#:[LEVel]:[IMMediate]:[AMPLitude]";
pub(super) const SECOND_CONTINUOUS: &str = "INITiate2:CONTinuous";

/// For each port: the delay, the loss at DC, and the loss at 1 GHz.
pub(super) const OFFSETS: [[&str; 3]; 2] = [
    [
        "[SENSe#]:CORRection:EDELay#:[TIME]",
        "[SENSe#]:CORRection:LOSS#",
        "[SENSe#]:CORRection:LOSS#:OFFSet",
    ],
    [
        "[SENSe#]:CORRection:EDELay2:[TIME]",
        "[SENSe#]:CORRection:LOSS2",
        "[SENSe#]:CORRection:LOSS2:OFFSet",
    ],
];

/// What a unit with few commands does not know.
pub(super) const OF_RELATED_MODELS: &[&str] = &[
    MODE,
    SCOPE,
    ACTIVE_CHANNEL,
    "SYSTem:FREQuency",
    "SYSTem:DISPlay:UPDate",
    "[SENSe#]:SWEep:TIME",
    "[SENSe#]:CORRection:SSTate",
    "[SENSe#]:CORRection:OFFSet*:[STATe]",
    "[SENSe#]:PORT*:ZREFerence",
    "STATus:QUEStionable:INTegrity:HARDware:[EVENt]",
    "STATus:QUEStionable:INTegrity:HARDware:CONDition",
];

pub(super) const SETTINGS: Table = &[
    (MODE, Choice(&["NWA", "SANalyzer"])),
    (POINTS, Whole(201, 2, 4001)),
    (SPACING, Choice(&["LINear", "LOGarithmic"])),
    (SWEEPS, Whole(1, 1, 999)),
    (
        BANDWIDTH,
        Steps(
            1e4,
            &[
                10.0, 20.0, 50.0, 1e2, 2e2, 5e2, 1e3, 2e3, 5e3, 1e4, 2e4, 5e4, 1e5, 2e5, 5e5,
            ],
        ),
    ),
    (AVERAGING, Switch(false)),
    (AVERAGES, Whole(10, 1, 1000)),
    (CORRECTED, Switch(false)),
    (POWER, Real(-10.0, -50.0, 0.0, "DBM")),
    (OUTPUT, Switch(true)),
    (CONTINUOUS, Switch(true)),
    (TRIGGER, Choice(&["IMMediate", "EXTernal"])),
    (BYTE_ORDER, Choice(&["SWAPped", "NORMal"])),
    (
        DISPLAY_FORMAT,
        Choice(&[
            "MLOGarithmic",
            "MLINear",
            "PHASe",
            "REAL",
            "IMAGinary",
            "SMITh",
            "POLar",
        ]),
    ),
    (
        "TRIGger#:[SEQuence]:SLOPe",
        Choice(&["POSitive", "NEGative"]),
    ),
    ("[SENSe#]:SWEep:TIME:AUTO", Switch(true)),
    ("CONFigure:CHANnel#:[STATe]", Switch(true)),
    ("DISPlay:[WINDow*]:[STATe]", Switch(true)),
    (SCOPE, Choice(&["ALL", "SINGle"])),
    (ACTIVE_CHANNEL, Whole(1, 1, 2)),
    (SECOND_CHANNEL, Switch(false)),
    (SECOND_POWER, Real(-10.0, -50.0, 0.0, "DBM")),
    (SECOND_CONTINUOUS, Switch(true)),
    (OFFSETS[0][0], Real(0.0, -1.0, 1.0, "S")),
    (OFFSETS[0][1], Real(0.0, -200.0, 200.0, "DB")),
    (OFFSETS[0][2], Real(0.0, -200.0, 200.0, "DB")),
    (OFFSETS[1][0], Real(0.0, -1.0, 1.0, "S")),
    (OFFSETS[1][1], Real(0.0, -200.0, 200.0, "DB")),
    (OFFSETS[1][2], Real(0.0, -200.0, 200.0, "DB")),
    ("SOURce#:POWer*:MODE", Choice(&["AUTO", "ON", "OFF"])),
    (
        "SYSTem:DISPlay:UPDate",
        Choice(&["OFF", "0", "ON", "1", "ONCE"]),
    ),
];
