//! All the scored positions of some input, as segments: in memory while they fit, and then on disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use ctmax_host::{Error, Result, interrupt, memory};
use ctmax_model::{Alphabet, Scored, Unit};
use rayon::prelude::*;

use super::Census;
use super::segment::Segment;
use crate::{ContextTree, seal, unseal};

/// A segment has at most this many positions, and about as many symbols that serve as pasts.
const SEGMENT_POSITIONS: usize = 1 << 19;

/// Segments may take this share of the allowance. The rest is for sorting.
const HELD_SHARE: f64 = 1.0 / 3.0;

/// Scored positions, packed.
#[derive(Debug)]
pub struct Shard {
    census: Census,
    pub(super) slots: Vec<Slot>,
    /// The bytes of the segments that are in memory.
    held: usize,
    disk: Option<Arc<Mutex<File>>>,
}

/// Where a segment is, and how to read it. Alphabets and units grow as input is read.
#[derive(Clone, Debug)]
pub(super) struct Slot {
    alphabet: Alphabet,
    unit: Unit,
    place: Place,
}

#[derive(Clone, Debug)]
enum Place {
    Memory(Arc<Segment>),
    Disk { file: Arc<Mutex<File>>, offset: u64, length: usize },
}

fn disk_failed(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    let message = format!(
        "cannot keep the packed data in a temporary file in {}: {cause}; free some space there, set TMPDIR to another folder, or allow more memory",
        folder.display()
    );
    Error::io(&cause, message)
}

impl Slot {
    pub fn load(&self) -> Result<Arc<Segment>> {
        interrupt::check()?;
        match &self.place {
            Place::Memory(segment) => Ok(segment.clone()),
            Place::Disk { file, offset, length } => {
                let mut bytes = vec![0; *length];
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(*offset)).map_err(disk_failed)?;
                file.read_exact(&mut bytes).map_err(disk_failed)?;
                drop(file);
                Segment::from_bytes(&bytes).map(Arc::new)
            }
        }
    }

    fn unpack(&self, depth: usize) -> Result<Scored<'static>> {
        Ok(self.load()?.unpack(&self.alphabet, depth, self.unit))
    }

    /// The segment over the alphabet of `census`, and in its unit.
    fn converted(&self, census: &Census) -> Result<Segment> {
        let mut scored = self.unpack(census.depth)?;
        scored.symbols.to_mut().remap(&self.alphabet.mapping_into(&census.alphabet)?);
        scored.alphabet = census.alphabet.clone();
        for run in &mut scored.runs {
            run.weight *= census.unit.per_symbol() / self.unit.per_symbol();
        }
        Ok(Segment::pack(&scored, &scored.runs))
    }
}

impl Shard {
    /// Packs the positions.
    pub fn new(scored: &Scored<'_>) -> Result<Self> {
        let mut shard = Self::empty(Census::of(&scored.with_runs(Vec::new())));
        shard.add(scored).map(|()| shard)
    }

    fn empty(census: Census) -> Self {
        Self { census, slots: Vec::new(), held: 0, disk: None }
    }

    /// Packs more positions, of the same depth. Their alphabet replaces ours, which it must contain.
    pub fn add(&mut self, more: &Scored<'_>) -> Result<()> {
        self.census.add(&Census::of(more))?;
        let runs_a_segment = SEGMENT_POSITIONS / (more.depth + size_of::<u128>());
        let mut chunks = more.chunks(SEGMENT_POSITIONS);
        // A few for each thread at a time, so that little is held before it is placed.
        let at_a_time = 4 * rayon::current_num_threads();
        loop {
            interrupt::check()?;
            let mut some = Vec::from_iter(chunks.by_ref().take(at_a_time));
            if some.is_empty() {
                return Ok(());
            }
            some.iter_mut().for_each(|runs| runs.retain(|run| run.weight > 0));
            let pieces = some.par_iter().flat_map(|runs| runs.par_chunks(runs_a_segment));
            for segment in pieces.map(|runs| Segment::pack(more, runs)).collect::<Vec<_>>() {
                self.keep(segment, more.unit)?;
            }
        }
    }

    fn keep(&mut self, segment: Segment, unit: Unit) -> Result<()> {
        let place =
            if memory::Allowance::now().covers((self.held + segment.size()) as f64 / HELD_SHARE) {
                self.held += segment.size();
                Place::Memory(Arc::new(segment))
            } else {
                self.write(&segment.to_bytes()).map_err(disk_failed)?
            };
        self.slots.push(Slot { alphabet: self.census.alphabet.clone(), unit, place });
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<Place> {
        let file = match &self.disk {
            Some(file) => file.clone(),
            None => self.disk.insert(Arc::new(Mutex::new(tempfile::tempfile()?))).clone(),
        };
        let mut open = file.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = open.seek(SeekFrom::End(0))?;
        open.write_all(bytes)?;
        Ok(Place::Disk { file: file.clone(), offset, length: bytes.len() })
    }

    /// The same positions as a part of all those in `census`, which must be done before any is read.
    /// Segments that need no change are shared.
    pub fn within(&self, census: &Census) -> Result<Self> {
        let mut shard = Self { disk: self.disk.clone(), ..Self::empty(census.clone()) };
        let is_ready = |slot: &&Slot| slot.unit == census.unit && slot.alphabet == census.alphabet;
        let (ready, others): (Vec<_>, Vec<_>) = self.slots.iter().partition(is_ready);
        shard.slots.extend(ready.into_iter().cloned());
        // The segments that are replaced stay in memory for as long as this shard does.
        shard.held = self.held;
        for slots in others.chunks(rayon::current_num_threads()) {
            let converted = slots.par_iter().map(|slot| slot.converted(census));
            for segment in converted.collect::<Result<Vec<_>>>()? {
                shard.keep(segment, census.unit)?;
            }
        }
        Ok(shard)
    }

    /// What is known of its positions, or after [`Shard::within`], of all those that it is a part of.
    pub fn census(&self) -> &Census {
        &self.census
    }

    /// The bytes of its segments that are in memory.
    pub fn held_bytes(&self) -> usize {
        self.held
    }

    /// The weighted count of each symbol.
    pub fn totals(&self) -> Result<Vec<u64>> {
        let totals = self.slots.par_iter().map(|slot| Ok(slot.unpack(self.census.depth)?.totals()));
        totals.try_reduce(
            || vec![0; self.census.alphabet.size()],
            |first, second| Ok(first.iter().zip(second).map(|(a, b)| a + b).collect()),
        )
    }

    /// Its counts, held whole.
    pub fn counted(&self) -> Result<ContextTree> {
        let mut tree = self.census.empty_tree()?;
        for slot in &self.slots {
            tree.add(&slot.unpack(self.census.depth)?)?;
        }
        Ok(tree)
    }

    /// The shard as a message to another process.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let segments = self.slots.iter().map(Slot::load).collect::<Result<Vec<_>>>()?;
        let heads = Vec::from_iter(segments.iter().map(|one| (&one.runs, one.bytes.len())));
        let bodies = Vec::from_iter(segments.iter().map(|one| &one.bytes[..]));
        Ok(seal(&(&self.census, heads), &bodies))
    }

    /// Reads what [`Shard::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let ((census, heads), mut bodies): ((Census, Vec<(_, usize)>), _) = unseal(bytes)?;
        let mut shard = Self::empty(census);
        for (runs, length) in heads {
            let bytes = bodies.split_off(..length).unwrap_or_default().to_vec();
            shard.keep(Segment { bytes, runs }, shard.census.unit)?;
        }
        Ok(shard)
    }
}
