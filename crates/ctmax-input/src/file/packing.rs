//! A file's first bytes → how it is packed.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Packing {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
    Ctmax,
    Zip,
    Tar,
}

impl Packing {
    pub fn of(start: &[u8]) -> Option<Self> {
        /// Where a tar's first header has the mark of POSIX, or that of GNU.
        const TAR_MARK: usize = 257;
        let tar_mark = start.get(TAR_MARK..).unwrap_or_default();
        match start {
            [0x1f, 0x8b, 0x08, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a frame to skip, with which pzstd starts.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // After the block size comes the mark of a block, or of the end.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [0x89, b'C', b'T', b'M', ..] => Some(Self::Ctmax),
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            _ if tar_mark.starts_with(b"ustar\0") || tar_mark.starts_with(b"ustar  \0") => {
                Some(Self::Tar)
            }
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Ctmax => "ctmax",
            Self::Zip => "zip",
            Self::Tar => "tar",
        }
    }
}
