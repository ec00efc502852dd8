// The embedded input of the taint example. It is parsed, never compiled.

fn select(name: &str) -> String {
    format!("SELECT * FROM users WHERE name = '{name}'")
}

fn look_up(db: &Database) -> Result<(), Error> {
    let name = std::env::var("NAME")?;
    db.execute(&select(&name))?;
    db.execute(&format!("DELETE FROM visits WHERE name = {}", escape(&name)))
}

fn launch(input: &Stdin, mut line: String) -> Result<(), Error> {
    input.read_line(&mut line)?;
    let seconds: u32 = line.trim().parse()?;
    Command::new("sleep").arg(seconds.to_string()).status()?;
    let program = line.trim();
    Command::new(program).status()?;
    Ok(())
}
