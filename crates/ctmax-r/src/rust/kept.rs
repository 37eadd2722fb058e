//! An object of the library's, which R holds as a raw vector of its file's bytes.
//!
//! The bytes are written only if R looks at them, as `saveRDS` does. So a large model costs nothing to
//! return, and one that was saved comes back as plain bytes, which are read again.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ctmax::Result;
use savvy::IntoExtPtrSexp;
use savvy::altrep::AltRaw;

type Writer = dyn Fn(&mut Vec<u8>) -> Result<()> + Send + Sync;

#[derive(Clone)]
pub struct Kept {
    object: Arc<dyn Any + Send + Sync>,
    write: Arc<Writer>,
    /// Held only from when R asks for the length until it has copied them.
    bytes: Option<Vec<u8>>,
}

impl Kept {
    pub fn new<T: Send + Sync + 'static>(
        object: &Arc<T>,
        write: impl Fn(&T, &mut Vec<u8>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        let written = object.clone();
        Self {
            object: object.clone(),
            write: Arc::new(move |out| write(&written, out)),
            bytes: None,
        }
    }

    pub fn object<T: Send + Sync + 'static>(&self) -> Option<Arc<T>> {
        self.object.clone().downcast().ok()
    }

    pub fn written(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        (self.write)(&mut bytes).map(|()| bytes)
    }

    /// R has no way to hear of a failure here. The vector is then empty, and reading it says why.
    fn bytes(&mut self) -> &[u8] {
        if self.bytes.is_none() {
            let written = catch_unwind(AssertUnwindSafe(|| self.written()));
            self.bytes = Some(written.ok().and_then(Result::ok).unwrap_or_default());
        }
        self.bytes.as_deref().unwrap_or_default()
    }
}

impl IntoExtPtrSexp for Kept {}

impl AltRaw for Kept {
    const CLASS_NAME: &'static str = "ctmax_kept";
    const PACKAGE_NAME: &'static str = "ctmax";

    fn length(&mut self) -> usize {
        self.bytes().len()
    }

    fn elt(&mut self, place: usize) -> u8 {
        self.bytes().get(place).copied().unwrap_or(0)
    }

    fn copy_to(&mut self, copy: &mut [u8], offset: usize) {
        if let Some(bytes) = self.bytes().get(offset..offset + copy.len()) {
            copy.copy_from_slice(bytes);
        }
        self.bytes = None;
    }
}
