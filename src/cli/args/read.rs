//! The flags that settle what a measurement file leaves open.

use crate::formats::{AngleUnit, Column, DecimalMark, FrequencyUnit, Quantity, ReadOptions};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading files (needed only where a file does not say)")]
pub(crate) struct ReadArgs {
    /// Unit of the frequency column: Hz, kHz, MHz or GHz
    #[arg(long, value_name = "UNIT")]
    frequency_unit: Option<FrequencyUnit>,
    /// What the values are: impedance, admittance, reflection, transmission (S21) or transfer (H)
    #[arg(id = "file_quantity", long = "quantity", value_name = "KIND")]
    quantity: Option<Quantity>,
    /// Unit of the phase column: deg or rad
    #[arg(long, value_name = "UNIT")]
    angle_unit: Option<AngleUnit>,
    /// Decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// What each column holds, from the left, like f,skip,mag,phase: f, re, im, mag, db, phase, ls, cs, lp, cp, rs, rp, q, d or skip; -im, -db and -phase are negated
    #[arg(
        id = "file_columns",
        long = "columns",
        value_name = "LIST",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    columns: Vec<Column>,
    /// The port or the two ports to take from a file with more, like 2 or 1,3
    #[arg(
        id = "file_ports",
        long = "ports",
        value_name = "LIST",
        value_delimiter = ','
    )]
    ports: Vec<usize>,
    /// The worksheet to read in an xlsx workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Which table or sweep to take from a file that holds several, from 1
    #[arg(id = "file_block", long = "block", value_name = "N")]
    block: Option<usize>,
}

impl ReadArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            frequency_unit: self.frequency_unit,
            quantity: self.quantity,
            angle_unit: self.angle_unit,
            decimal: self.decimal,
            columns: self.columns.clone(),
            ports: self.ports.clone(),
            sheet: self.sheet.clone(),
            block: self.block,
        }
    }
}
