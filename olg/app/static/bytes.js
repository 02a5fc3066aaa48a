// Bytes as text, for JSON and for the address.

export const toBase64 = (bytes) => btoa(Array.from(bytes, (x) => String.fromCharCode(x)).join(""));
export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
