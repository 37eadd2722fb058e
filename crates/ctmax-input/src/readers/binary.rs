//! Any bytes → a symbol for each byte, or for each bit.

use ctmax_host::Result;

use crate::Kind;
use crate::collect::{ByteTable, Collector};
use crate::file::Stream;

pub(crate) fn read(mut stream: Stream<'_>, kind: Kind, collector: &mut Collector) -> Result<()> {
    collector.set_kind(kind)?;
    let mut table = ByteTable::skipping(|_| false);
    if kind == Kind::Bits {
        // Both are symbols even if only one occurs.
        table.learn(0, collector.symbol("0")?);
        table.learn(1, collector.symbol("1")?);
    }
    while !stream.piece.is_empty() {
        if kind == Kind::Bits {
            let bits_of =
                |&byte: &u8| std::array::from_fn::<u8, 8, _>(|place| byte >> (7 - place) & 1);
            let bits = Vec::from_iter(stream.piece.iter().map(bits_of));
            push_values(bits.as_flattened(), &mut table, collector)?;
        } else {
            push_values(&stream.piece, &mut table, collector)?;
        }
        collector.pause()?;
        stream.advance()?;
    }
    Ok(())
}

/// Pushes each byte as the symbol named by its value.
fn push_values(mut bytes: &[u8], table: &mut ByteTable, collector: &mut Collector) -> Result<()> {
    while let [unknown, rest @ ..] = &bytes[collector.push_known(bytes, table)..] {
        let symbol = collector.push_name(&unknown.to_string())?;
        table.learn(*unknown, symbol);
        bytes = rest;
    }
    Ok(())
}
