//! Reading a measurement file of any format, told by its contents.

use std::path::Path;

use super::sheet::{self, Contents, Curve, SpectrumFile, Stated};
use super::text::{self, MIB};
use super::{Document, Error, ErrorKind, ReadOptions, touchstone};
use crate::rf::{FourPort, Provenance};

const MAX_DATA_BYTES: usize = 256 * MIB;
const MAX_LINES: usize = 4_000_000;

/// Reads Touchstone, CITIfile, CSV, TSV, xlsx, or the text export of an analyzer or of SPICE.
///
/// Show the [notes](Document::notes) of the result to the user.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Document, Error> {
    let path = path.as_ref();
    let bytes = text::read_bytes(path, MAX_DATA_BYTES)?;
    parse(bytes, &path.display().to_string(), options)
}

/// As [`read`], from the contents of a file called `name`.
pub fn parse(bytes: Vec<u8>, name: &str, options: &ReadOptions) -> Result<Document, Error> {
    let extension = Path::new(name).extension().unwrap_or_default();
    let extension = extension.to_string_lossy().to_lowercase();
    let mut document = with_contents(bytes, name, |source| match source {
        Contents::Text(text) if touchstone::recognises(text, &extension) => {
            touchstone::parse(text, &extension, options)
        }
        table => table.document(options),
    })?;
    document.origin = name.into();
    Ok(document)
}

/// Reads a Touchstone file of four ports, and what it says of where it came from. The `ports` of
/// `options` may put them in another order, or choose four among more.
pub fn read_four_port(
    path: impl AsRef<Path>,
    options: &ReadOptions,
) -> Result<(FourPort, Provenance), Error> {
    let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
    let extension = path
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let bytes = text::read_bytes(path, MAX_DATA_BYTES)?;
    let (four_port, mut document) = with_contents(bytes, &name, |source| match source {
        Contents::Text(text) if touchstone::recognises(text, &extension) => {
            touchstone::four_port::parse(text, &extension, options)
        }
        _ => Err(Error::unsuitable(
            "it is not a Touchstone file, and only those hold four ports",
        )),
    })?;
    document.origin = name;
    Ok((four_port, document.provenance()))
}

/// Reads the column called `column` of a table against its frequency, such as a noise spectrum.
///
/// `options` are meant for a command's measurement too, so they count only if the file needs them.
pub(crate) fn read_column(
    path: &Path,
    column: &str,
    options: &ReadOptions,
) -> Result<Curve, Error> {
    let bytes = text::read_bytes(path, MAX_DATA_BYTES)?;
    with_contents(bytes, &path.display().to_string(), |source| {
        source
            .curve(column, &ReadOptions::default())
            .or_else(|error| match error.kind() {
                ErrorKind::Ambiguous => source.curve(column, options),
                _ => Err(error),
            })
    })
}

/// Reads the export of a spectrum analyzer.
pub(crate) fn read_spectrum(
    path: &Path,
    stated: Stated,
    options: &ReadOptions,
) -> Result<SpectrumFile, Error> {
    let bytes = text::read_bytes(path, MAX_DATA_BYTES)?;
    with_contents(bytes, &path.display().to_string(), |contents| {
        contents.spectrum(stated, options)
    })
}

/// Decodes a file for `read`, and puts its name and its line in any error.
fn with_contents<T>(
    bytes: Vec<u8>,
    name: &str,
    read: impl FnOnce(Contents<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let named = |error: Error| error.within(name, "");
    if sheet::is_workbook(&bytes) {
        return read(Contents::Workbook(&bytes)).map_err(named);
    }
    let text = text::decode(bytes).map_err(named)?;
    if text::line_breaks(text.as_bytes()) > MAX_LINES {
        return Err(named(Error::too_large(format!(
            "it is past the limit of {MAX_LINES} lines"
        ))));
    }
    if text.trim().is_empty() {
        return Err(named(Error::malformed("it is empty")));
    }
    read(Contents::Text(&text)).map_err(|error| error.within(name, &text))
}
