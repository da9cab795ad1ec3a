"""What every command uses: options, session, output, failure and completion."""
