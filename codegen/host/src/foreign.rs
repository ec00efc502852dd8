//! Calls functors that have a plain C interface, in shared libraries, as Soufflé does.

use std::error::Error;
use std::ffi::{CStr, CString, c_char};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use libloading::{Library, library_filename};
use terrine::__private::files::exit_without_writing;
use terrine::{F32, F64, Symbol};

/// A function whose signature only its caller knows.
type Address = unsafe extern "C" fn();

static FUNCTIONS: OnceLock<Vec<(&'static str, Address)>> = OnceLock::new();

/// Finds each functor in the first of the libraries that has it. They stay loaded for good.
///
/// As in Soufflé, a library that cannot be loaded is skipped: `-l m` is meant for a linker, and
/// `libm.so` is only a script. Its error is shown if a functor is missing.
pub(crate) fn load(
    functors: &[&'static str],
    libraries: &[&str],
    folders: &[&Path],
) -> Result<(), String> {
    let (mut opened, mut skipped) = (Vec::new(), String::new());
    for name in libraries.iter().filter(|name| !name.is_empty()) {
        match open(name, folders) {
            Ok(library) => opened.push(library),
            Err(cause) => skipped += &format!("\n{cause}"),
        }
    }
    let opened = &*opened.leak();
    let find = |&name: &&'static str| {
        // SAFETY: the address is only called under the functor's declared signature.
        let found = opened
            .iter()
            .find_map(|library| unsafe { library.get::<Address>(name.as_bytes()) }.ok());
        let missing = || {
            format!(
                "the functor `{name}` is in none of the libraries: {}{skipped}",
                libraries.join(", ")
            )
        };
        found.map(|address| (name, *address)).ok_or_else(missing)
    };
    let functions = functors.iter().map(find).collect::<Result<_, _>>()?;
    FUNCTIONS.get_or_init(|| functions);
    Ok(())
}

/// Looks in the folders, and then where the system does.
fn open(name: &str, folders: &[&Path]) -> Result<Library, String> {
    let file = PathBuf::from(library_filename(name));
    let mut paths = folders
        .iter()
        .map(|folder| Path::new(".").join(folder).join(&file));
    let path = paths.find(|path| path.is_file()).unwrap_or(file);
    // SAFETY: the user named this library as part of the program.
    unsafe { Library::new(&path) }.map_err(|cause| {
        // libloading says only "dlopen failed". The error's `source()` has the system's reason.
        let (file, cause) = (path.display(), cause.source().unwrap_or(&cause));
        format!("cannot load the functors in {file}: {cause}; name the library with `-l`, and its folder with `-L`")
    })
}

/// Defines a Rust function that calls the functor at a position among those that were loaded.
///
/// Only the compiler's output may use this macro, with the signature of the functor's `.functor`
/// declaration. As in Soufflé, that declaration is the user's word for the signature in C.
#[macro_export]
macro_rules! foreign_functor {
    ($position:literal, fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty) => {
        fn $name($($argument: $type),*) -> $result {
            // SAFETY: the user has declared that the C function has this signature.
            unsafe { $crate::foreign::call($position, ($($argument,)*)) }
        }
    };
}

/// Calls the functor at this position among those that were loaded.
///
/// # Safety
/// That functor takes these arguments and returns an `R`, each as C has it.
pub unsafe fn call<A: Arguments, R: Value>(position: usize, arguments: A) -> R {
    let (name, address) = FUNCTIONS.get().expect("the functors are loaded first")[position];
    // SAFETY: the caller's promise.
    unsafe { arguments.pass(address) }.unwrap_or_else(|cause| {
        let _ = writeln!(std::io::stderr(), "error: the functor `{name}` {cause}");
        exit_without_writing(1)
    })
}

/// A value of one of Soufflé's primitive types. The errors follow a functor's name.
pub trait Value: Sized {
    /// What must live for as long as the call.
    type Held;
    type C;

    fn hold(self) -> Result<Self::Held, &'static str>;
    fn lend(held: &Self::Held) -> Self::C;

    /// # Safety
    /// A pointer is null, or leads to text that ends in a zero.
    unsafe fn take(returned: Self::C) -> Result<Self, &'static str>;
}

macro_rules! numbers {
    ($($type:ty as $c:ty, $from:expr;)*) => {$(
        impl Value for $type {
            type Held = $c;
            type C = $c;

            fn hold(self) -> Result<$c, &'static str> {
                Ok(self.into())
            }

            fn lend(held: &$c) -> $c {
                *held
            }

            unsafe fn take(returned: $c) -> Result<Self, &'static str> {
                Ok($from(returned))
            }
        }
    )*};
}

numbers! {
    i32 as i32, i32::from;
    u32 as u32, u32::from;
    i64 as i64, i64::from;
    u64 as u64, u64::from;
    F32 as f32, F32::exact;
    F64 as f64, F64::exact;
}

impl Value for Symbol {
    type Held = CString;
    type C = *const c_char;

    fn hold(self) -> Result<CString, &'static str> {
        CString::new(self.as_str()).map_err(|_| "cannot take a symbol that holds a zero byte")
    }

    fn lend(held: &CString) -> *const c_char {
        held.as_ptr()
    }

    unsafe fn take(returned: *const c_char) -> Result<Self, &'static str> {
        if returned.is_null() {
            return Err("returned a null pointer");
        }
        // SAFETY: the caller's promise.
        let text = unsafe { CStr::from_ptr(returned) }.to_str();
        (text.map(Self::from)).map_err(|_| "returned text that is not UTF-8")
    }
}

/// A tuple of values.
pub trait Arguments {
    /// # Safety
    /// The function takes these values and returns an `R`, as C has them.
    unsafe fn pass<R: Value>(self, function: Address) -> Result<R, &'static str>;
}

macro_rules! arguments {
    ([$($done:tt)*] $next:ident $value:ident $($rest:tt)*) => {
        arguments!([$($done)*]);
        arguments!([$($done)* $next $value] $($rest)*);
    };
    ([$($T:ident $value:ident)*]) => {
        impl<$($T: Value),*> Arguments for ($($T,)*) {
            unsafe fn pass<R: Value>(self, function: Address) -> Result<R, &'static str> {
                let ($($value,)*) = self;
                $(let $value = $value.hold()?;)*
                // SAFETY: the caller's promise. The result may point into an argument, so it is
                // taken while those are held.
                unsafe {
                    let function: unsafe extern "C" fn($($T::C),*) -> R::C = std::mem::transmute(function);
                    R::take(function($($T::lend(&$value)),*))
                }
            }
        }
    };
}

arguments!([] A a B b C c D d E e F f G g H h I i J j K k L l M m N n O o P p);
