// Runs a script under MicroPython with ulab, built for WebAssembly.
// Usage: node run.mjs NODE_MODULES FIRMWARE_FOLDER SCRIPT [FILE...]
// The firmware is importable, and each FILE is in the script's working folder.
import { readFileSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";

const [modules, firmware, script, ...files] = process.argv.slice(2);
const home = join(modules, "@micropython", "micropython-webassembly-pyscript");
const { loadMicroPython } = await import(pathToFileURL(join(home, "micropython.mjs")));
const python = await loadMicroPython({ url: join(home, "micropython-ulab.wasm") });

function copy(from, to) {
  python.FS.mkdirTree(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), `${to}/${entry.name}`];
    if (entry.isDirectory()) copy(source, target);
    else if (/\.(py|json)$/.test(entry.name)) python.FS.writeFile(target, readFileSync(source));
  }
}

copy(join(firmware, "aed"), "/lib/aed");
for (const file of files) python.FS.writeFile(`/${basename(file)}`, readFileSync(file));
try {
  python.runPython(readFileSync(script, "utf8"));
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
