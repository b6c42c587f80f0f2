-- XPath's number(), with NULL for NaN. A plain cast raises an error on other text, and on overflow.
CREATE FUNCTION xpath_number(value TEXT) RETURNS FLOAT8 LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
  part TEXT[];
  magnitude FLOAT8;
BEGIN
  IF value !~ '^[[:space:]]*-?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?[[:space:]]*$' COLLATE "C" THEN
    RETURN NULL;
  END IF;
  BEGIN
    RETURN value::FLOAT8;
  EXCEPTION WHEN numeric_value_out_of_range THEN
    part := regexp_match(value, '(-?)(?=[0-9.])0*([0-9]*)[.]?(0*)[0-9]*(?:[eE]([+-]?)0*([0-9]+))?');
    magnitude := CASE WHEN part[2] = '' THEN -length(part[3]) ELSE length(part[2]) END
      + coalesce(part[4] || left(part[5], 18), '0')::FLOAT8;
    RETURN CASE WHEN magnitude > 0 THEN part[1] || 'Infinity' ELSE '0' END::FLOAT8;
  END;
END
$$;
