fn initials(name: terrine::Symbol, length: i32) -> terrine::Symbol {
    name[..length as usize].to_uppercase().into()
}
