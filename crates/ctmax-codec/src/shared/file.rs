//! A [`Tree`] ↔ the bytes of a model file.

use ctmax_host::{Error, Result, bail, error};

use super::tree::{
    Context, EDGE, Entry, LEVEL_BITS, MAX_DEPTH, MAX_ENTRIES, ROOT, Tree, indices, weight,
};
use crate::coding::range::{Coder, Decoder, Encoder};

/// The first bytes of a model file.
pub const MAGIC: [u8; 4] = *b"\x89CTD";
pub const VERSION: u8 = 1;

/// The most bytes in a model file.
pub const MAX_SIZE: usize = 4 << 20;

/// How many classes of levels, and of rarities, the code tells apart.
const SIZES: usize = 8;
const RARITIES: usize = 12;

pub fn write(tree: &Tree) -> Result<Vec<u8>> {
    let mut encoder = Encoder::default();
    TreeCode::new(&mut encoder, tree).code()?;
    let mut bytes = [&MAGIC[..], &[VERSION], &encoder.finish().0].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// A file's tree, and its checksum.
pub fn read(bytes: &[u8]) -> Result<(Tree, u32)> {
    let (payload, checksum) = verify(bytes)?;
    let mut decoder = Decoder::new(payload);
    let tree = TreeCode::new(&mut decoder, &Tree::default()).code()?;
    if !decoder.read_all() {
        return Err(damaged("its tree does not end where the file does"));
    }
    Ok((tree, checksum))
}

/// A sound file's payload, and its checksum.
fn verify(bytes: &[u8]) -> Result<(&[u8], u32)> {
    if bytes.is_empty() {
        return Err(damaged("it is empty"));
    }
    if !bytes.iter().zip(MAGIC).all(|(&ours, expected)| ours == expected) {
        bail!(Archive, "this is not a shared model; give a file that `ctmax train` wrote");
    }
    let Some(([_, _, _, _, version, payload @ ..], checksum)) = bytes.split_last_chunk() else {
        return Err(damaged("it is cut short"));
    };
    if *version > VERSION {
        bail!(
            Archive,
            "the model has format version {version}, newer than the {VERSION} that this ctmax reads; upgrade ctmax"
        );
    }
    if *version == 0 || bytes.len() > MAX_SIZE {
        return Err(damaged("its version or its size is impossible"));
    }
    let checksum = u32::from_le_bytes(*checksum);
    if crc32fast::hash(&bytes[..bytes.len() - size_of::<u32>()]) != checksum {
        return Err(damaged("it fails its checksum, so it was changed or cut short"));
    }
    Ok((payload, checksum))
}

fn damaged(what: &str) -> Error {
    error!(Archive, "the model is damaged: {what}; restore it from another copy")
}

/// A bit whose chance is learnt: as an average at first, and then with a fading memory.
#[derive(Clone, Copy)]
struct Learnt {
    /// In units of 2⁻¹⁶. The steps round towards it, so it never reaches 0 or 1.
    chance_of_false: u16,
    seen: u8,
}

impl Learnt {
    const NEW: Self = Self { chance_of_false: 1 << 15, seen: 0 };

    /// After this many bits, each one moves the chance by 1/64 of the way.
    const SETTLED: u8 = 62;

    #[inline(always)]
    fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        let chance = self.chance_of_false;
        let bit = coder.code(bit, u64::from(chance) << 48);
        let shift = (self.seen + 2).ilog2();
        self.chance_of_false = std::hint::select_unpredictable(
            bit,
            chance - (chance >> shift),
            chance + ((u16::MAX - chance) >> shift),
        );
        self.seen = Self::SETTLED.min(self.seen + 1);
        bit
    }
}

/// A level in Elias's γ code, with learnt bits.
#[derive(Clone, Copy)]
struct LevelCode {
    wider: [Learnt; LEVEL_BITS as usize],
    digits: [Learnt; LEVEL_BITS as usize],
}

impl LevelCode {
    const NEW: Self = Self {
        wider: [Learnt::NEW; LEVEL_BITS as usize],
        digits: [Learnt::NEW; LEVEL_BITS as usize],
    };

    #[inline(always)]
    fn code(&mut self, coder: &mut impl Coder, level: u16) -> u16 {
        let mut width = 0;
        while width + 1 < self.wider.len() && self.wider[width].code(coder, level >> width > 1) {
            width += 1;
        }
        (0..width).rev().fold(1, |coded, place| {
            coded << 1 | u16::from(self.digits[width].code(coder, level >> place & 1 == 1))
        })
    }
}

/// A level's class: 1, 2, 3, 4–5, 6–7, 8–11, 12–15 or more.
fn size(level: u16) -> usize {
    const CLASSES: [u8; 17] = [0, 0, 1, 2, 3, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 7];
    CLASSES[usize::from(level.min(16))].into()
}

/// The code of a tree, in either direction. Each field is predicted from the shorter context.
struct TreeCode<'a, C> {
    coder: &'a mut C,
    /// The tree to encode. A decoder's is empty.
    given: &'a Tree,
    coded: Tree,
    /// For each context, the size of the entry that leads to it.
    origins: Vec<u8>,
    /// For each entry, about −log₂ of its share of its context.
    rarities: Vec<u8>,
    /// Room for the shorter entries of one context's entries.
    chosen: [u32; EDGE as usize + 1],
    listed: [[[Learnt; RARITIES]; 3]; SIZES],
    levels: [[[LevelCode; SIZES]; 3]; SIZES],
    escapes: [[LevelCode; SIZES]; 3],
    extended: [[[Learnt; SIZES]; 3]; SIZES],
}

impl<'a, C: Coder> TreeCode<'a, C> {
    fn new(coder: &'a mut C, given: &'a Tree) -> Self {
        Self {
            coder,
            given,
            coded: Tree { contexts: vec![Context::default()], entries: Vec::new() },
            origins: vec![SIZES as u8 - 1],
            rarities: Vec::new(),
            listed: [[[Learnt::NEW; RARITIES]; 3]; SIZES],
            chosen: [0; EDGE as usize + 1],
            levels: [[[LevelCode::NEW; SIZES]; 3]; SIZES],
            escapes: [[LevelCode::NEW; SIZES]; 3],
            extended: [[[Learnt::NEW; SIZES]; 3]; SIZES],
        }
    }

    fn code(mut self) -> Result<Tree> {
        let mut context = 0;
        while context < self.coded.contexts.len() {
            let first = self.coded.entries.len();
            self.code_symbols(context);
            let end = self.coded.entries.len();
            if first == end || end > MAX_ENTRIES || self.coder.overran() {
                return Err(damaged("its tree is impossible"));
            }
            self.coded.contexts[context].entries = first as u32..end as u32;
            self.code_levels(context);
            self.code_longer_contexts(context);
            context += 1;
        }
        Ok(self.coded)
    }

    /// Which of the shorter context's symbols this one lists.
    fn code_symbols(&mut self, context: usize) {
        let entries = &mut self.coded.entries;
        if context == ROOT as usize {
            let entry = |symbol| Entry { symbol, shorter: u32::from(symbol), ..Entry::default() };
            entries.extend((0..=EDGE).map(entry));
            return;
        }
        let given = self.given.contexts.get(context).map_or(0..0, |own| indices(&own.entries));
        let given = &self.given.entries[given];
        let shorter_context = &self.coded.contexts[self.coded.contexts[context].shorter as usize];
        let listed = &mut self.listed[usize::from(self.origins[context])];
        let mut count = 0;
        for shorter in shorter_context.entries.clone() {
            let is_listed =
                !C::DECODES && given.get(count).is_some_and(|next| next.shorter == shorter);
            let rarity = usize::from(self.rarities[shorter as usize]);
            // Each is written and only those listed are kept, as a branch here would often miss.
            self.chosen[count] = shorter;
            count += usize::from(listed[count.min(2)][rarity].code(self.coder, is_listed));
        }
        for &shorter in &self.chosen[..count] {
            let symbol = entries[shorter as usize].symbol;
            entries.push(Entry { symbol, shorter, ..Entry::default() });
        }
    }

    /// The levels of a context's entries, and of its escape.
    fn code_levels(&mut self, context: usize) {
        let own = indices(&self.coded.contexts[context].entries);
        let entries = &mut self.coded.entries;
        let origin = usize::from(self.origins[context]);
        let breadth = breadth(own.len());
        let mut total = 0;
        for at in own.clone() {
            let given = self.given.entries.get(at).map_or(0, |entry| entry.level);
            let shorter = size(entries[entries[at].shorter as usize].level);
            entries[at].level = self.levels[origin][breadth][shorter].code(self.coder, given);
            total += weight(entries[at].level);
        }
        let rarity = |entry: &Entry| total.ilog2() - weight(entry.level).ilog2();
        let rarities = entries[own].iter().map(|entry| rarity(entry).min(RARITIES as u32 - 1));
        self.rarities.extend(rarities.map(|rarity| rarity as u8));
        let given = self.given.contexts.get(context).map_or(0, |own| own.escape_level);
        self.coded.contexts[context].escape_level =
            self.escapes[breadth][origin].code(self.coder, given);
    }

    /// Which entries lead to a longer context. One can only if the shorter context's entry does.
    fn code_longer_contexts(&mut self, context: usize) {
        let Tree { contexts, entries } = &mut self.coded;
        let own = indices(&contexts[context].entries);
        let depth = contexts[context].depth;
        let breadth = breadth(own.len());
        let extended = &mut self.extended[usize::from(depth).min(SIZES - 1)][breadth];
        for at in own {
            let Entry { symbol, level, shorter, .. } = entries[at];
            let shorter = entries[shorter as usize].longer;
            let is_possible =
                depth == 0 || (shorter != ROOT && symbol != EDGE && depth < MAX_DEPTH);
            let given = self.given.entries.get(at).is_some_and(|entry| entry.longer != ROOT);
            if is_possible && extended[size(level)].code(self.coder, given) {
                entries[at].longer = contexts.len() as u32;
                contexts.push(Context { shorter, depth: depth + 1, ..Context::default() });
                self.origins.push(size(level) as u8);
            }
        }
    }
}

/// Whether a context has one entry, two or three, or more.
fn breadth(entries: usize) -> usize {
    entries.ilog2().min(2) as usize
}
