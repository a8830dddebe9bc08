//! What each key does. The help page and the hints are written from the same table.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// Where an action goes: left, up, earlier or less against right, down, later or more.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Back,
    Forward,
}

impl Direction {
    pub fn sign(self) -> f64 {
        if self == Self::Back { -1.0 } else { 1.0 }
    }

    /// `steps` from `index`, held below `count`.
    pub fn move_by(self, index: usize, steps: usize, count: usize) -> usize {
        let moved = match self {
            Self::Back => index.saturating_sub(steps),
            Self::Forward => index.saturating_add(steps),
        };
        moved.min(count.saturating_sub(1))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Extreme {
    Peak,
    Dip,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Show(usize),
    Cycle(Direction),
    Help,
    Quit,
    Export,
    Overlay,
    ClearOverlays,
    LoadNetwork,
    Glyphs,

    Hold,
    Settings,
    Record,
    Calibrate,
    CalibrateUnattended,
    NextAppliance,
    NextState,
    Unplug,

    Marker(Direction),
    Point(Direction),
    Search(Extreme),
    TypeFrequency,
    MarkNextTrace,
    AddMarker,
    NextMarker,
    RemoveMarker,
    Zoom(Direction),
    Pan(Direction),
    ShowAll,
    LogAxis,
    Format,
    Traces,
    Average,
    Envelope,

    Select(Direction),
    Page(Direction),
    Plug,
    From,
    To,

    Proceed,
    Repeat,
    Keep,
    Recalibrate,
    Abandon,
    Resume,

    Replay,
    Compare,
    Adopt,
    Filter,
    Details(Direction),
    Rename,
    Remove,
    UndoRemove,

    Pause,
    Step(Direction),
    Seek(Direction),
    End(Direction),
    GoTo,
    Speed(Direction),
    Live,
}

/// Where a group of keys applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Everywhere,
    Files,
    Bench,
    Simulator,
    Charts,
    Impedance,
    Channel,
    Waterfall,
    Protocol,
    Running,
    Sessions,
    Replay,
}

impl Scope {
    pub fn title(self) -> &'static str {
        match self {
            Self::Everywhere => "Everywhere",
            Self::Files => "Files",
            Self::Running => "While a protocol runs",
            Self::Bench => "Bench",
            Self::Simulator => "Simulated bench",
            Self::Charts => "Markers and zoom",
            Self::Impedance => "Impedance",
            Self::Channel => "Channel",
            Self::Waterfall => "Waterfall",
            Self::Protocol => "Protocol",
            Self::Sessions => "Sessions",
            Self::Replay => "Replay",
        }
    }
}

/// One line of help, and the keys behind it.
pub(super) struct Binding {
    /// The keys as they are shown.
    pub label: &'static str,
    pub help: &'static str,
    /// A word for the line of hints, or nothing.
    pub hint: &'static str,
    keys: &'static [(KeyCode, Action)],
}

const fn bind(
    label: &'static str,
    hint: &'static str,
    help: &'static str,
    keys: &'static [(KeyCode, Action)],
) -> Binding {
    Binding {
        label,
        help,
        hint,
        keys,
    }
}

#[rustfmt::skip]
pub(super) const KEYS: [(Scope, &[Binding]); 12] = {
    use Action::*;
    use KeyCode::{BackTab, Char, Delete, Down, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up};
    use Direction::{Back, Forward};
    [
        (Scope::Impedance, &[
            bind("f", "format", "|Z| and phase, R and X, Smith", &[(Char('f'), Format)]),
            bind("t", "traces", "choose among Z_EST, Z_T, Z_R", &[(Char('t'), Traces)]),
            bind("x", "", "keep the least and greatest", &[(Char('x'), Envelope)]),
        ]),
        (Scope::Channel, &[
            bind("↑ ↓", "outlet", "pick an outlet", &[(Up, Select(Back)), (Down, Select(Forward))]),
            bind("Enter", "plug", "move the appliance there", &[(Enter, Plug)]),
            bind("f t", "ends", "transmit or receive there", &[(Char('f'), From), (Char('t'), To)]),
        ]),
        (Scope::Waterfall, &[
            bind("f", "format", "|Z|, or its change from now on", &[(Char('f'), Format)]),
        ]),
        (Scope::Protocol, &[
            bind("Enter", "measure", "start a measurement", &[(Enter, Calibrate)]),
            bind("R", "", "resume the one that stopped", &[(Char('R'), Resume)]),
        ]),
        (Scope::Running, &[
            bind("Enter", "", "go on", &[(Enter, Proceed)]),
            bind("r", "", "repeat this step", &[(Char('r'), Repeat)]),
            bind("k", "", "keep a step that failed", &[(Char('k'), Keep)]),
            bind("c", "", "calibrate again after it", &[(Char('c'), Recalibrate)]),
            bind("Esc", "stop", "stop; finished steps are kept", &[(Esc, Abandon)]),
        ]),
        (Scope::Sessions, &[
            bind("↑ ↓", "", "pick a session (PgUp, PgDn)", &[
                (Up, Select(Back)), (Down, Select(Forward)), (PageUp, Page(Back)), (PageDown, Page(Forward)),
            ]),
            bind("← →", "", "page through its details", &[(Left, Details(Back)), (Right, Details(Forward))]),
            bind("Enter", "replay", "replay it", &[(Enter, Replay)]),
            bind("o", "compare", "overlay it, or take it off", &[(Char('o'), Compare)]),
            bind("u", "reuse", "use its calibration and Z_R", &[(Char('u'), Adopt)]),
            bind("R", "", "resume it, if unfinished", &[(Char('R'), Resume)]),
            bind("n", "rename", "rename it or its states", &[(Char('n'), Rename)]),
            bind("x z", "remove, undo", "remove it, or undo that", &[(Char('x'), Remove), (Delete, Remove), (Char('z'), UndoRemove)]),
            bind("/", "filter", "filter the list", &[(Char('/'), Filter)]),
        ]),
        (Scope::Replay, &[
            bind("Space", "pause", "pause, or play", &[(Char(' '), Pause)]),
            bind("[ ]", "step", "step back or forward", &[(Char('['), Step(Back)), (Char(']'), Step(Forward))]),
            bind("PgUp/Dn", "", "jump a tenth (also Home, End)", &[
                (PageUp, Seek(Back)), (PageDown, Seek(Forward)), (Home, End(Back)), (KeyCode::End, End(Forward)),
            ]),
            bind("g", "seek", "go to a sweep or a time", &[(Char('g'), GoTo)]),
            bind("( )", "speed", "slower, faster", &[(Char('('), Speed(Back)), (Char(')'), Speed(Forward))]),
            bind("Esc", "leave", "leave the replay", &[(Esc, Live)]),
        ]),
        (Scope::Charts, &[
            bind("← →", "", "move the marker (click, drag)", &[(Left, Marker(Back)), (Right, Marker(Forward))]),
            bind(", .", "", "move it by one point", &[(Char(','), Point(Back)), (Char('.'), Point(Forward))]),
            bind("F", "", "move it to a typed frequency", &[(Char('F'), TypeFrequency)]),
            bind("v", "", "put the markers on an overlay", &[(Char('v'), MarkNextTrace)]),
            bind("p d", "peak, dip", "find the next peak or dip", &[
                (Char('p'), Search(Extreme::Peak)), (Char('d'), Search(Extreme::Dip)),
            ]),
            bind("m n M", "", "add, pick or remove a marker", &[
                (Char('m'), AddMarker), (Char('n'), NextMarker), (Char('M'), RemoveMarker),
            ]),
            bind("+ - 0", "zoom", "zoom in, out or reset (wheel)", &[
                (Char('+'), Zoom(Forward)), (Char('='), Zoom(Forward)), (Char('-'), Zoom(Back)), (Char('0'), ShowAll),
            ]),
            bind("< >", "", "pan (or drag the right button)", &[(Char('<'), Pan(Back)), (Char('>'), Pan(Forward))]),
            bind("l", "", "log or linear frequency", &[(Char('l'), LogAxis)]),
            bind("a", "", "average 1, 4, 16, 64 sweeps", &[(Char('a'), Average)]),
        ]),
        (Scope::Simulator, &[
            bind("A S", "", "next appliance, next state", &[(Char('A'), NextAppliance), (Char('S'), NextState)]),
            bind("U", "", "unplug it, or plug it in", &[(Char('U'), Unplug)]),
            bind("C", "", "calibrate with no questions", &[(Char('C'), CalibrateUnattended)]),
        ]),
        (Scope::Bench, &[
            bind("c", "measure", "calibrate and measure", &[(Char('c'), Calibrate)]),
            bind("s", "sweep", "edit the sweep settings", &[(Char('s'), Settings)]),
            bind("Space", "hold", "hold the display, or run", &[(Char(' '), Hold), (Char('h'), Hold)]),
            bind("r", "record", "record every sweep, or stop", &[(Char('r'), Record)]),
        ]),
        (Scope::Files, &[
            bind("e", "export", "export as PNG, SVG and CSV", &[(Char('e'), Export)]),
            bind("o O", "", "add an overlay, or clear them", &[(Char('o'), Overlay), (Char('O'), ClearOverlays)]),
            bind("w", "", "load a wiring network", &[(Char('w'), LoadNetwork)]),
        ]),
        (Scope::Everywhere, &[
            bind("1-5 Tab", "", "change the view", &[
                (Char('1'), Show(0)), (Char('2'), Show(1)), (Char('3'), Show(2)), (Char('4'), Show(3)),
                (Char('5'), Show(4)), (Tab, Cycle(Forward)), (BackTab, Cycle(Back)),
            ]),
            bind("b", "", "braille, blocks or ASCII", &[(Char('b'), Glyphs)]),
            bind("? q", "", "show these keys, or quit", &[(Char('?'), Help), (Char('q'), Quit)]),
        ]),
    ]
};

/// The key without Shift, or None if it is a chord. Windows reports AltGr as Ctrl with Alt.
pub(super) fn plain(key: KeyEvent) -> Option<KeyCode> {
    let held = |modifier| key.modifiers.contains(modifier);
    (held(KeyModifiers::CONTROL) == held(KeyModifiers::ALT)).then_some(key.code)
}

/// The bindings of `scopes`. The first for a key is the one that acts.
pub(super) fn bindings(scopes: &[Scope]) -> impl Iterator<Item = &'static Binding> {
    let groups = KEYS.iter().filter(|(scope, _)| scopes.contains(scope));
    groups.flat_map(|(_, bindings)| *bindings)
}

pub(super) fn action(code: KeyCode, scopes: &[Scope]) -> Option<Action> {
    let mut keys = bindings(scopes).flat_map(|binding| binding.keys);
    keys.find(|(key, _)| *key == code)
        .map(|(_, action)| *action)
}
