//! The reading options that release 3 added, and `Entropy::code_bits`.

use ctmax::{Analysis, Counts, Data, Options, ReadOptions, Result};

use crate::{fixture, sample};

#[test]
fn rows_are_chosen_and_columns_joined() -> Result<()> {
    let options = ReadOptions::new()
        .column("step".to_owned())
        .and_column("stage".to_owned())
        .r#where(None)
        .r#where(vec!["case=1".to_owned(), "stage!=start".to_owned()]);
    let data = Data::read(&[fixture("cases/lifecycle.csv")], &options)?;
    assert_eq!(data.sequences(), [["check+complete", "pay+complete"]]);
    Ok(())
}

#[test]
fn entropy_has_the_code_length() -> Result<()> {
    let options = Options::new().depth(2);
    let counts = Counts::new(&sample(), &options)?;
    let entropy = Analysis::new(&counts, &options)?.entropy(2, 0)?;
    has_fields!(entropy, code_bits: f64);
    Ok(())
}
