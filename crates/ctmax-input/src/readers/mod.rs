//! A reader for each kind: its input → calls to the collector.

pub(crate) mod binary;
pub(crate) mod characters;
pub(crate) mod codes;
pub(crate) mod fasta;
pub(crate) mod fastq;
pub(crate) mod frame;
pub(crate) mod genbank;
pub(crate) mod paths;
mod residues;
pub(crate) mod spmf;
pub(crate) mod tokens;
pub(crate) mod xes;
