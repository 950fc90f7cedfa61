from boards.built_for import mismatch

if mismatch():
    print(mismatch())
else:
    from boards.compressor.board import run

    run()
