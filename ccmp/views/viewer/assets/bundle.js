// Reads the bundles that bundle.py writes, from the page itself or from `ccmp replay`.

const ARRAYS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

async function unpack(bytes) {
  const inflating = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(inflating).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  const revive = (_, value) =>
    value?.array ? new ARRAYS[value.array](buffer, 4 + length + value.offset, value.length) : value;
  return JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)), revive);
}

async function embeddedBundle(name) {
  const text = atob(byId(`bundle-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return unpack(bytes);
}

async function servedBundle(address) {
  const response = await fetch(address).catch(() => {
    throw new Error("ccmp replay has stopped. Start it again, and open the address that it prints.");
  });
  if (!response.ok) throw new Error(await response.text());
  return unpack(await response.arrayBuffer());
}
