from cmvalid.cli.script import run

if __name__ == "__main__":
    run()
