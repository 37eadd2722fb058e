//! The trials find a better choice, and a worse one never wins.

use ctmax_model::random::Random;

use super::*;
use crate::coding::budget::Budget;
use crate::coding::range::Encoder;

/// Records of 30 random bytes, drawn from a stock of 60. Each has one phrase after every 6 bytes, so
/// a short key finds the wrong record.
fn records() -> Vec<u8> {
    let mut random = Random::new(1);
    let mut record = || {
        let field = |_| [b", the same ", &[(); 6].map(|()| random.below(200) as u8)[..]].concat();
        Vec::from_iter((0..5).flat_map(field))
    };
    let stock = [(); 60].map(|()| record());
    (0..4000).flat_map(|_| stock[random.below(stock.len())].clone()).collect()
}

fn encoded(code: impl FnOnce(&mut Job<'_, Encoder>) -> Result<Report>) -> (Vec<u8>, u64) {
    let mut coder = Encoder::default();
    let mut budget = Budget::new(crate::MEMORY_LIMIT);
    code(&mut Job { coder: &mut coder, budget: &mut budget, wants_model: false }).unwrap();
    (coder.finish().0, budget.peak())
}

#[test]
fn a_rival_is_found_and_the_shorter_code_is_kept() {
    let block = records();
    let alphabet = ByteCode::code(&mut Encoder::default(), &block).unwrap();
    let ([sketch], _) = tree::sketches(&block, &alphabet, 4, [Bits(64.0)]).unwrap();
    let poor = Settings { key_length: 1, table_bits: 9, ..Settings::for_text(&block) };
    let poor = Choice { sketch: &sketch, settings: poor };
    let rival = trial::rival(&block, &alphabet, poor, [&sketch; 2]).unwrap().unwrap();
    assert!(rival.settings.key_length > poor.settings.key_length);

    let [by_poor, by_rival] =
        [poor, rival].map(|choice| encoded(|job| Ok(code_as(job, &block, &alphabet, choice)?.0)));
    assert!(by_rival.0.len() < by_poor.0.len());
    for pair in [[poor, rival], [rival, poor]] {
        assert!(encoded(|job| encode_shorter(job, &block, &alphabet, pair)) == by_rival);
    }
}

#[test]
fn a_rival_is_found_when_the_middle_is_unlike_the_rest() {
    let block = [records(), vec![0; 1 << 16], records()].concat();
    let alphabet = ByteCode::code(&mut Encoder::default(), &block).unwrap();
    let ([sketch], _) = tree::sketches(&block, &alphabet, 4, [Bits(64.0)]).unwrap();
    let settings = Settings { key_length: 1, ..Settings::for_text(&block) };
    let poor = Choice { sketch: &sketch, settings };
    let rival = trial::rival(&block, &alphabet, poor, [&sketch; 2]).unwrap().unwrap();
    assert!(rival.settings.key_length > poor.settings.key_length);
}

#[test]
fn a_block_with_a_rival_comes_back() {
    let block = records();
    let options = Options { best: true, ..Options::default() };
    let payload = crate::methods::encode(&block, &options, crate::MEMORY_LIMIT).unwrap();
    assert!(payload.kind == crate::methods::Kind::Mix);
    assert!(crate::methods::decode(payload, block.len(), false).unwrap().0 == block);
}
