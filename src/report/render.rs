//! Writing a result in each format.

use std::path::Path;

use super::format::Format;
use super::options::{FigureOptions, OptionError};
use super::picture::Figures;
use super::result::Report;
use super::{html, plot};
use crate::formats::touchstone::SIMULATED;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("this result has no such form; it can be written as {0}")]
    NoSuchForm(String),
    #[error(transparent)]
    Options(#[from] OptionError),
    #[error("{0}")]
    Drawing(String),
}

impl Report {
    /// The formats that this result can be written in.
    pub fn formats(&self) -> Vec<Format> {
        let mut formats: Vec<Format> = self.table.iter().map(|_| Format::Csv).collect();
        formats.extend(self.texts.iter().map(|(format, _)| format));
        formats.push(Format::Json);
        if self.with_parts().iter().any(|it| it.figure.is_some()) {
            formats.extend(Format::PICTURES);
        }
        formats.push(Format::Html);
        formats
    }

    /// The format that the extension of `path` names.
    pub fn format_for(&self, path: &Path) -> Result<Format, Error> {
        Format::of(path, &self.formats()).ok_or_else(|| self.no_such_form())
    }

    /// The result in the format that the extension of `path` names.
    pub fn render_for(&self, path: &Path) -> Result<Vec<u8>, Error> {
        self.render(self.format_for(path)?)
    }

    /// CSV, or the result's own text if it has no table.
    pub fn render_for_pipe(&self) -> Result<Vec<u8>, Error> {
        let text = self.texts.first().filter(|_| self.table.is_none());
        self.render(text.map_or(Format::Csv, |(format, _)| *format))
    }

    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        self.render_with(format, &FigureOptions::default())
    }

    pub fn render_with(&self, format: Format, options: &FigureOptions) -> Result<Vec<u8>, Error> {
        let missing = || self.no_such_form();
        Ok(match format {
            Format::Csv => self.csv(self.is_simulated()).ok_or_else(missing)?,
            Format::Json => {
                let mut whole = self.summary_json();
                whole
                    .as_object_mut()
                    .into_iter()
                    .for_each(|object| object.extend(self.members(true)));
                format!("{whole}\n").into()
            }
            Format::Svg => self.svg(options)?.into(),
            Format::Png => plot::png(&self.svg(options)?, options.dpi()).map_err(Error::Drawing)?,
            Format::Pdf => {
                let title = options.title.as_ref().unwrap_or(&self.title);
                plot::pdf(&self.svg(options)?, title).map_err(Error::Drawing)?
            }
            Format::Html => html::page(self, &Figures::of(self, options)?, options).into(),
            _ => self.text(format).ok_or_else(missing)?.into(),
        })
    }

    /// The names of the panels that a picture leaves out unless it is asked for them.
    pub fn optional_panels(&self) -> Vec<String> {
        let figures = Figures::of(self, &FigureOptions::default());
        figures.map_or_else(|_| Vec::new(), |it| it.left_out())
    }

    fn svg(&self, options: &FigureOptions) -> Result<String, Error> {
        let figure = Figures::of(self, options)?.picture(options);
        let figure = figure.ok_or_else(|| self.no_such_form())?;
        // Where each curve has doubts of its own, it shows them.
        let is_judged_by_curve = self.overview.is_some() || self.unreliable_in_figure().is_empty();
        let mut marks = self.marks(self.is_simulated());
        marks.retain(|mark| mark == SIMULATED || !is_judged_by_curve);
        Ok(plot::draw(&figure, &marks, options.page())?.svg)
    }

    fn no_such_form(&self) -> Error {
        let known: Vec<_> = self
            .formats()
            .iter()
            .map(|format| format!(".{}", format.extension()))
            .collect();
        Error::NoSuchForm(known.join(" "))
    }
}
