//! A model → sequences drawn from it.

use ctmax_host::{Result, advice, bail, interrupt, memory};
use ctmax_model::random::Random;
use ctmax_model::{Edges, Sequences, Symbols};

use super::Source;

/// A source forgets its arbitrary start in this many symbols, plus so many for each level of depth.
const RUN_IN: usize = 1000;
const RUN_IN_A_LEVEL: usize = 10;

/// A model that draws this many more symbols than were asked for is taken never to get there.
const MAX_EXTRA_DRAWS: usize = 50_000_000;

/// A source that is being run.
struct Generator<'a> {
    source: Source<'a>,
    random: Random,
    history: Symbols,
    draws: usize,
}

impl Generator<'_> {
    /// Draws the next symbol and adds it to the history.
    fn step(&mut self) -> Result<u32> {
        interrupt::check_at(self.draws)?;
        self.draws += 1;
        let node = self.source.node_at(&self.history, self.history.len());
        let symbol = self.source.draw(node, &mut self.random);
        self.history.push(symbol);
        Ok(symbol)
    }

    /// Sets the history that the first symbol follows.
    fn start(&mut self, past: Option<&[u32]>) -> Result<()> {
        let alphabet = self.source.alphabet().clone();
        let depth = self.source.depth();
        match (alphabet.edge(), past) {
            // Every context ends at the edge, so one is enough.
            (Some(edge), None) => self.history.push(edge),
            (Some(_), Some(_)) => {
                bail!(
                    Usage,
                    "this model has edges, so its sequences begin at the start; drop {PAST}"
                )
            }
            (None, Some(past)) if past.len() < depth => {
                let given = past.len();
                bail!(Usage, "{PAST} has {given} symbols and the model needs {depth}; lengthen it")
            }
            (None, Some(past)) => self.history.extend(past.iter().copied()),
            (None, None) => {
                self.history.extend((0..depth).map(|_| self.random.below(alphabet.size()) as u32));
                for _ in 0..RUN_IN + RUN_IN_A_LEVEL * depth {
                    self.step()?;
                }
            }
        }
        Ok(())
    }

    /// Draws whole sequences until they hold `length` symbols, and returns their lengths. Empty
    /// ones are left out, as readers leave them out.
    fn whole_sequences(&mut self, length: usize, drawn: &mut Symbols) -> Result<Vec<usize>> {
        let mut lengths = Vec::new();
        let mut start = 0;
        while start < length {
            let symbol = self.step()?;
            if Some(symbol) != self.source.alphabet().edge() {
                drawn.push(symbol);
            } else if drawn.len() > start {
                lengths.push(drawn.len() - start);
                start = drawn.len();
            }
            if self.draws > 2 * length + MAX_EXTRA_DRAWS {
                bail!(
                    Limit,
                    "the model's sequences hardly ever start, or hardly ever end; check its probabilities for the edge"
                );
            }
        }
        Ok(lengths)
    }
}

impl Source<'_> {
    /// Draws `length` symbols. Without a `past` (oldest first) or edges, the source first runs
    /// unrecorded for a while. Where the model ends its sequences, the last is drawn to its end.
    pub fn generate(self, length: usize, seed: u64, past: Option<&[u32]>) -> Result<Sequences> {
        memory::ensure_fits(length as f64 * 8.0, "the sequence", &advice!("lower {LENGTH}"))?;
        let alphabet = self.alphabet().clone();
        let mut generator = Generator {
            source: self,
            random: Random::new(seed),
            history: Symbols::default(),
            draws: 0,
        };
        generator.start(past)?;
        let mut drawn = Symbols::default();
        let lengths = if alphabet.edges() == Edges::Both {
            generator.whole_sequences(length, &mut drawn)?
        } else {
            for _ in 0..length {
                drawn.push(generator.step()?);
            }
            vec![length]
        };
        Ok(Sequences::of_lengths(alphabet.with_edges(Edges::Skip), drawn, lengths))
    }
}
