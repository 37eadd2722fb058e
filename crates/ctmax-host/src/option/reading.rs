//! The one declaration of each reading option.
//!
//! Its name in messages, its field in `ctmax_input::Options`, its method on `ctmax::ReadOptions`, its
//! flag with its help, and its keyword in the bindings all come from here.

/// Gives the declarations to the macro `$then`. Each is `CONSTANT name: Form { details }`, with the
/// form and the details as `ctmax_input::Declared` has them. Its comment is also its help.
#[macro_export]
macro_rules! with_reading_options {
    ($then:ident) => {
        $then! {
            /// How to read the input: symbols, text, tokens, paths, csv, xes, spmf, fasta, genbank, bytes or bits.
            KIND kind: Kind { value: "KIND", default: "detected" }

            /// The symbols and their order.
            ALPHABET alphabet: Symbols { value: "SYMBOLS", default: "those seen, sorted" }

            /// What came before each sequence, oldest first.
            PAST past: Symbols { value: "SYMBOLS", default: "its own first symbols, not scored" }

            /// A table's column of symbols, by name or by number from 1.
            COLUMN column: Joined { value: "COLUMN", needs: Needs::Table }

            /// Make a sequence of each row, along these columns; a list with commas works too.
            COLUMNS columns: Columns { value: "FIRST:LAST", needs: Needs::Table }

            /// Keep only the rows or events with COLUMN=VALUE, or drop those with COLUMN!=VALUE.
            WHERE r#where: Conditions { value: "COLUMN=VALUE", needs: Needs::Table }

            /// Make a sequence of each line or cell, cut at this; an empty one cuts nothing.
            SPLIT split: Mark { value: "SEP", default: "> is detected" }

            /// Make a sequence for each value in this column.
            GROUP group: Column { value: "COLUMN", needs: Needs::Table }

            /// Sort each sequence's rows by this column of numbers or times.
            ORDER_BY order_by: Column { value: "COLUMN", needs: Needs::Table }

            /// Whether dates such as 01/02/2024 give the day, the month or the year first.
            DATE_ORDER date_order: Text { value: "dmy|mdy|ymd", default: "detected", goes_with: "order_by" }

            /// Count each sequence as many times as this column says.
            WEIGHT weight: Column { value: "COLUMN", needs: Needs::Table }

            /// Name sequences by this column, or the positions of a table that is one sequence.
            NAME name: Column { value: "COLUMN", needs: Needs::Table }

            /// Whether a table's first row names its columns.
            HEADER header: YesOrNo { value: "yes|no", default: "detected" }

            /// The character between a table's cells, or tab.
            SEPARATOR separator: Mark { value: "CHAR", default: "detected", needs: Needs::File }

            /// A workbook's sheet, by name or by number from 1.
            SHEET sheet: Text { value: "NAME", default: "the first", needs: Needs::File }

            /// Make a sequence of each line.
            EACH_LINE each_line: Switch { needs: Needs::File }

            /// The text's encoding, such as windows-1252 or gb18030.
            ENCODING encoding: Text { value: "ENCODING", default: "UTF-8 or UTF-16", needs: Needs::File }

            /// Turn numbers into symbols: a number of quantiles, or cut points such as -0.5,0.5.
            BINS bins: Bins { value: "BINS" }

            /// Take the values as times of events: each tick of this width is 1 if it has an event, and else 0.
            TICK tick: Number { value: "WIDTH" }

            /// The columns whose present value may matter, for `influence`. Commas part them.
            GIVEN given: Columns { needs: Needs::Table, is_general: false }

            /// The columns whose past may matter, likewise.
            LAGGED lagged: Columns { needs: Needs::Table, is_general: false }

            /// Whether to read series for `influence_pairs`: the `lagged` columns, or else the sequences, or a table's columns if none holds those.
            PAIRS pairs: Switch { is_general: false }

            /// The column whose values are the groups or classes, for `contrast` and `classify`.
            BY by: Column { needs: Needs::Table, is_general: false }

            /// The column that gives each symbol its context, for `partition`.
            CONTEXT_COLUMN context_column: Column { needs: Needs::Table, is_general: false }

            /// The values of that column, in order. The default is those seen, sorted.
            CONTEXT_ORDER context_order: Symbols { is_general: false }

            /// Whether to accept thousands of distinct numbers as symbols, rather than advise bins.
            LARGE_ALPHABET large_alphabet: Switch { is_general: false }
        }
    };
}
