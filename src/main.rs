fn main() -> std::process::ExitCode {
    odrs::main()
}
