//! A program that uses every public item that release 4 added for files of any size.

use std::cell::Cell;
use std::fmt::Debug;

use ctmax::{Analysis, Counts, Criterion, FitOptions, Model, Options, ReadOptions, Result};

use crate::{fixture, sample, source};

#[test]
fn files_are_fitted_and_scored_as_their_data_is() -> Result<()> {
    implement!([Clone + Copy + Debug + Default + Send + Sync]: FitOptions);
    let paths = [fixture("source-sample.txt")];
    let options = Options::new().depth(6);
    let read = Cell::new(0);
    let fit = |choices: FitOptions| -> Result<Model> {
        ctmax::fit_files(
            &paths,
            &ReadOptions::new(),
            &options,
            &choices,
            |bytes, _: Option<u64>| read.set(bytes),
        )
    };
    let counts = Counts::new(&sample(), &options)?;
    let map = Analysis::new(&counts, &options)?.fit()?;
    assert_eq!(
        fit(FitOptions::new().max_leaves(None).criterion(None))?.natural_code(),
        map.natural_code()
    );
    assert!(map.leaf_count() > 2 && read.get() > 0);
    assert!(fit(FitOptions::new().max_leaves(2_usize))?.leaf_count() <= 2);
    let by_bic = fit(FitOptions::new().criterion(Criterion::Bic))?;
    assert!(by_bic.scores().unwrap().bic <= map.scores().unwrap().bic);

    let scored = ctmax::score_files(&paths, &source(), &ReadOptions::new(), &options, |_, _| ())?;
    let expected = ctmax::score(&sample(), &source(), &options)?;
    assert_eq!(scored.scores().unwrap().total_bits, expected.scores().unwrap().total_bits);
    Ok(())
}
