//! What a user may choose about an archive.

use std::str::FromStr;

use ctmax_host::{Error, Result, bail, option};
use ctmax_model::{Estimator, Prior, escape};

/// What a decoder may allocate unless it is told otherwise. No block that we write needs more.
pub const MEMORY_LIMIT: u64 = 2 << 30;

/// The format's bounds. They keep a count within a signed 32-bit number, and a depth within a byte.
pub(crate) const MAX_BLOCK: usize = 1 << 28;
pub(crate) const MAX_DEPTH: usize = 255;

/// In a smaller block the header and the alphabet outweigh any saving.
const MIN_BLOCK: usize = 1 << 10;

/// The code that an archive uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Two passes: the most probable tree, and then the data given that tree.
    #[default]
    Map,
    /// One pass: context-tree weighting.
    Ctw,
    /// Two passes with a sparse tree over Unicode characters.
    Sparse,
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(match text {
            "map" => Self::Map,
            "ctw" => Self::Ctw,
            "sparse" => Self::Sparse,
            _ => bail!(Usage, "unknown method '{}'; use map, ctw or sparse", escape(text)),
        })
    }
}

/// The choices. Each `None` takes the method's default.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The code.
    pub method: Method,
    /// Whether the symbols are bits rather than bytes.
    pub bits: bool,
    /// Whether to make a smaller archive, which takes several times longer to decode.
    pub best: bool,
    /// The longest context.
    pub depth: Option<usize>,
    /// The prior over trees.
    pub prior: Option<Prior>,
    /// The leaves' estimator.
    pub estimator: Option<Estimator>,
    /// The most leaves that a block's tree may have.
    pub max_leaves: Option<usize>,
    /// The most bytes in a block.
    pub block_size: Option<usize>,
}

impl Options {
    /// Refuses values and combinations that cannot work.
    pub fn check(&self) -> Result<()> {
        if self.depth() > MAX_DEPTH {
            bail!(Usage, "an archive's depth is at most {MAX_DEPTH}; lower {DEPTH}");
        } else if !(MIN_BLOCK..=MAX_BLOCK).contains(&self.block_size()) {
            bail!(
                Usage,
                "the block size is {} bytes; give a {BLOCK_SIZE} from 1K to 256M",
                self.block_size()
            );
        } else if self.max_leaves == Some(0) {
            bail!(Usage, "{MAX_LEAVES} is 0, and a tree has at least one leaf; raise it");
        }
        let map = self.method == Method::Map;
        let sparse = self.method == Method::Sparse;
        let misplaced = [
            (self.best && !map, option::BEST),
            (self.max_leaves.is_some() && !map, option::MAX_LEAVES),
            (self.bits && sparse, option::AS_BITS),
            (self.prior.is_some() && sparse, option::PRIOR),
            (self.estimator.is_some() && sparse, option::ESTIMATOR),
        ];
        if let Some((_, name)) = misplaced.iter().find(|case| case.0) {
            bail!(Usage, "{name} does not apply to this {METHOD}; drop one of the two");
        }
        // Bytes that a block lacks are dropped from a prior later, so check it in full here.
        let alphabet = ctmax_model::Alphabet::numbered(if self.bits { 2 } else { 256 });
        self.prior.as_ref().map_or(Ok(()), |prior| {
            ctmax_model::PriorTable::new(prior, &alphabet, self.depth()).map(drop)
        })
    }

    /// The depth asked for, or the method's own. Weighting pays for every level at every symbol,
    /// so it gets fewer than a search that can stop early.
    pub(crate) fn depth(&self) -> usize {
        self.depth.or(self.prior.as_ref().and_then(Prior::depth)).unwrap_or(match self.method {
            _ if self.bits => 24,
            Method::Map if self.best => 24,
            Method::Map => 16,
            Method::Ctw => 10,
            Method::Sparse => ctmax_classes::sparse::DEFAULT_DEPTH,
        })
    }

    /// The size asked for, or one that the method can hold in memory: smaller where a byte takes more.
    pub(crate) fn block_size(&self) -> usize {
        self.block_size.unwrap_or(match self.method {
            _ if self.bits => 4 << 20,
            Method::Map => 64 << 20,
            Method::Ctw | Method::Sparse => 16 << 20,
        })
    }

    pub(crate) fn gamma(&self) -> Option<f64> {
        self.estimator.map(Estimator::gamma)
    }
}
