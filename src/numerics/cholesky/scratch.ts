// Work arrays that outlive a call: allocating one costs as much as factorising a small map.

/** Returns a function that lends one array, of at least the length asked for and with whatever it last held. */
export function scratch<Values extends { length: number }>(
  Type: new (length: number) => Values,
): (length: number) => Values {
  let values = new Type(0);
  return (length) => {
    if (values.length < length) values = new Type(length);
    return values;
  };
}
