//! The figures of a result and its parts, changed as the user asks and joined into one picture.

use super::figure::{Axis, Figure, Layer, NOT_RELIABLE, Panel};
use super::options::{FigureOptions, OptionError, Range};
use super::plot;
use super::result::Report;
use crate::rf::Spacing;
use crate::rf::quantity::significant;

const WIRING: &str = "wiring";
const ALL: &str = "all";

pub(super) struct Figures {
    /// The overview, then the figure of each of [`Report::with_parts`].
    figures: Vec<Option<Figure>>,
    /// Every panel of those, in order.
    panels: Vec<Place>,
    /// Indices into `panels` of those that the picture shows.
    chosen: Vec<usize>,
    with_wiring: bool,
}

struct Place {
    figure: usize,
    panel: usize,
    name: String,
}

impl Figures {
    pub fn of(report: &Report, options: &FigureOptions) -> Result<Self, OptionError> {
        let shaded = |it: &Report| Some(it.figure.clone()?.doubted(&it.unreliable_in_figure()));
        let mut figures = vec![report.overview.clone()];
        figures.extend(report.with_parts().into_iter().map(shaded));
        let mut panels = Vec::new();
        for (figure, it) in figures.iter().enumerate() {
            let named = it.iter().flat_map(|it| &it.panels).map(Panel::name);
            panels.extend(named.enumerate().map(|(panel, name)| Place {
                figure,
                panel,
                name,
            }));
        }
        let mut all = Self {
            figures,
            panels,
            chosen: Vec::new(),
            with_wiring: false,
        };
        all.choose(options)?;
        if let Some(spacing) = options.spacing {
            let panels = all.panels_mut().filter(|it| it.heat().is_none());
            let axes = panels.map(|it| &mut it.x).filter(|it| it.is_frequency());
            axes.for_each(|axis| axis.log = spacing == Spacing::Log);
        }
        for label in &options.hidden {
            all.hide(label)?;
        }
        for range in &options.x_ranges {
            all.limit(range, Direction::X)?;
        }
        for range in &options.y_ranges {
            all.limit(range, Direction::Y)?;
        }
        all.relabel(&options.labels)?;
        Ok(all)
    }

    pub fn overview(&self) -> Option<&Figure> {
        self.figures[0].as_ref()
    }

    /// The figure of each of [`Report::with_parts`].
    pub fn of_parts(&self) -> impl Iterator<Item = Option<&Figure>> {
        self.figures[1..].iter().map(Option::as_ref)
    }

    /// The names of the panels that the picture does not show.
    pub fn left_out(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (index, Place { name, .. }) in self.panels.iter().enumerate() {
            if !self.chosen.contains(&index) {
                let is_shared = self.panels.iter().filter(|it| it.name == *name).count() > 1;
                names.push(match is_shared {
                    true => format!("{} ({name})", index + 1),
                    false => name.clone(),
                });
            }
        }
        names
    }

    /// The chosen panels under the first figure's title. Each further figure heads its own.
    pub fn picture(mut self, options: &FigureOptions) -> Option<Figure> {
        let first = self.figures.iter().position(Option::is_some)?;
        let (mut panels, mut before) = (Vec::new(), first);
        for &index in &self.chosen {
            let (mut panel, figure) = (self.panel(index).clone(), self.panels[index].figure);
            let is_alone = options.title.is_some() && panels.is_empty();
            if figure != before && panel.title.is_empty() && !is_alone {
                panel.title = self.figures[figure].as_ref()?.title.clone();
            }
            before = figure;
            panels.push(panel);
        }
        let wiring = self
            .figures
            .iter_mut()
            .flatten()
            .find_map(|it| it.wiring.take());
        let mut whole = Figure {
            panels,
            wiring: wiring.filter(|_| self.with_wiring),
            ..self.figures[first].take()?
        };
        if let Some(title) = &options.title {
            (whole.title, whole.subtitle) = (title.clone(), String::new());
        }
        Some(whole)
    }

    fn panel(&self, index: usize) -> &Panel {
        let Place { figure, panel, .. } = self.panels[index];
        let figure = self.figures[figure].as_ref();
        &figure.expect("a place is in a figure").panels[panel]
    }

    fn panels_mut(&mut self) -> impl Iterator<Item = &mut Panel> {
        let figures = self.figures.iter_mut().flatten();
        figures.flat_map(|it| &mut it.panels)
    }

    fn has_wiring(&self) -> bool {
        self.figures.iter().flatten().any(|it| it.wiring.is_some())
    }

    fn choose(&mut self, options: &FigureOptions) -> Result<(), OptionError> {
        let every = 0..self.panels.len();
        if options.panels.is_empty() {
            let is_usual = |&index: &usize| match self.overview() {
                Some(_) => self.panels[index].figure == 0,
                None => !self.panel(index).optional,
            };
            let usual: Vec<usize> = every.clone().filter(is_usual).collect();
            self.chosen = if usual.is_empty() {
                every.collect()
            } else {
                usual
            };
            self.with_wiring = options.size.is_none();
            return Ok(());
        }
        for word in &options.panels {
            let word = word.trim().to_lowercase();
            self.with_wiring |= word == WIRING || word == ALL;
            let found = match &*word {
                ALL => every.clone().collect(),
                WIRING if self.has_wiring() => Vec::new(),
                _ => self.find("--panels", &word)?,
            };
            for index in found {
                if !self.chosen.contains(&index) {
                    self.chosen.push(index);
                }
            }
        }
        Ok(())
    }

    /// The panel of this number, those of this name, or else those whose name starts with it.
    fn find(&self, flag: &str, word: &str) -> Result<Vec<usize>, OptionError> {
        let (word, every) = (word.to_lowercase(), 0..self.panels.len());
        let (stem, number) = (format!("{word}-"), word.parse::<usize>().ok());
        let tests: [&dyn Fn(&usize) -> bool; 3] = [
            &|&index| number == Some(index + 1),
            &|&index| self.panels[index].name == word,
            &|&index| self.panels[index].name.starts_with(&stem),
        ];
        let passing = |test| every.clone().filter(test).collect::<Vec<_>>();
        let found = tests.into_iter().map(passing).find(|it| !it.is_empty());
        found.ok_or_else(|| {
            let numbered = |(index, it): (usize, &Place)| format!("{} {}", index + 1, it.name);
            let mut names: Vec<String> = self.panels.iter().enumerate().map(numbered).collect();
            names.extend(self.has_wiring().then(|| WIRING.into()));
            OptionError(format!(
                "{flag}: there is no panel {word:?}; the panels are {}",
                if names.is_empty() {
                    "none".into()
                } else {
                    names.join(", ")
                }
            ))
        })
    }

    /// Every text that can be replaced: those of the legends if `legends`, or else the rest.
    fn labels(&mut self, legends: bool) -> Vec<&mut String> {
        let mut labels = Vec::new();
        for figure in self.figures.iter_mut().flatten() {
            labels.extend((!legends).then_some(&mut figure.title));
            for panel in &mut figure.panels {
                if legends {
                    labels.extend(panel.layers.iter_mut().filter_map(Layer::label_mut));
                    continue;
                }
                labels.extend([&mut panel.title, &mut panel.x.label, &mut panel.y.label]);
                labels.extend(panel.layers.iter_mut().filter_map(|layer| match layer {
                    Layer::Heat(heat) => Some(&mut heat.scale.label),
                    _ => None,
                }));
            }
        }
        labels.retain(|label| !label.is_empty() && *label != NOT_RELIABLE);
        labels
    }

    fn known(&mut self, legends: bool) -> Vec<String> {
        let mut known: Vec<String> = Vec::new();
        for label in self.labels(legends) {
            if !known.contains(label) {
                known.push(label.clone());
            }
        }
        known
    }

    /// Takes out what the legend calls `label`. A curve takes its band along.
    fn hide(&mut self, label: &str) -> Result<(), OptionError> {
        let known = self.known(true);
        if !known.iter().any(|it| it == label) {
            return Err(OptionError(format!(
                "--hide: no curve is called {label:?}; there are {known:?}"
            )));
        }
        for panel in self.panels_mut() {
            let mut after_hidden_curve = false;
            panel.layers.reverse();
            panel.layers.retain_mut(|layer| {
                let is_named = layer.label_mut().is_some_and(|it| it == label);
                match layer {
                    Layer::Curve { .. } => after_hidden_curve = is_named,
                    Layer::Band { .. } if after_hidden_curve => return false,
                    _ => {}
                }
                !is_named
            });
            panel.layers.reverse();
        }
        Ok(())
    }

    /// Replaces all at once, so that two labels can change places.
    fn relabel(&mut self, changes: &[String]) -> Result<(), OptionError> {
        let known = [self.known(true), self.known(false)].concat();
        let mut pairs = Vec::new();
        for change in changes {
            let splits = change.rmatch_indices('=');
            let mut splits = splits.map(|(at, _)| (&change[..at], &change[at + 1..]));
            let pair = splits.find(|(old, _)| known.iter().any(|it| it == old));
            pairs.push(pair.ok_or_else(|| {
                OptionError(format!(
                    "--label {change:?}: write OLD=NEW, where OLD is one of {known:?}"
                ))
            })?);
        }
        for legends in [true, false] {
            for label in self.labels(legends) {
                if let Some((_, new)) = pairs.iter().find(|(old, _)| old == label) {
                    *label = (*new).into();
                }
            }
        }
        Ok(())
    }

    /// Sets the ends of the named panels, or of all with the same axis as the first that is shown.
    fn limit(&mut self, range: &Range, direction: Direction) -> Result<(), OptionError> {
        let flag = direction.flag();
        let refuse = |why: String| OptionError(format!("{flag}: {why}"));
        let quantity = |index: usize| {
            let axis = direction.axis(self.panel(index));
            (&axis.label, &axis.unit)
        };
        let targets = match (&range.panel, self.chosen.first()) {
            (Some(word), _) => self.find(flag, word)?,
            (None, Some(&first)) => (0..self.panels.len())
                .filter(|&index| quantity(index) == quantity(first))
                .collect(),
            (None, None) => return Err(refuse("no panel with axes is drawn".into())),
        };
        let mut missed = Vec::new();
        for &index in &targets {
            let name = self.panels[index].name.clone();
            let panel = self.panels_mut().nth(index).expect("a place is a panel");
            let own = plot::data_range(panel, direction == Direction::Y);
            let is_smith = panel.smith;
            let axis = match direction {
                Direction::X => &mut panel.x,
                Direction::Y => &mut panel.y,
            };
            if is_smith || !axis.names.is_empty() {
                return Err(refuse(format!("the panel {name} has no such scale")));
            }
            let [low, high] = range.ends(&axis.unit).map_err(refuse)?;
            if axis.log && low.into_iter().chain(high).any(|end| end < 1e-100) {
                return Err(refuse(format!(
                    "the axis of the panel {name} is logarithmic, so its ends must be above 0"
                )));
            }
            axis.limits = [low, high];
            let Some((least, most)) = own else { continue };
            if low.is_some_and(|low| low > most) || high.is_some_and(|high| high < least) {
                let [least, most] = [least, most].map(|value| significant(value, 4));
                let values = format!("{least} to {most} {}", axis.unit);
                missed.push(format!("{name} has values from {}", values.trim_end()));
            }
        }
        match missed.len() == targets.len() {
            true => Err(refuse(format!(
                "nothing lies in that range; the panel {}. Write the unit, as in 2MHz",
                missed[0]
            ))),
            false => Ok(()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    X,
    Y,
}

impl Direction {
    fn flag(self) -> &'static str {
        match self {
            Self::X => "--x-range",
            Self::Y => "--y-range",
        }
    }

    fn axis(self, panel: &Panel) -> &Axis {
        match self {
            Self::X => &panel.x,
            Self::Y => &panel.y,
        }
    }
}
