<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE book SYSTEM "book.dtd">
<book>
  <title>The Lighthouse</title>
  <chapter id="arrival" status="final">
    <title>Arrival</title>
    <para>The boat came late&mdash;<em>very</em> late.</para>
    <note>The storm is told of in <see chapter="storm"/>.</note>
  </chapter>
  <chapter id="storm">
    <title>The storm</title>
    <para>It rained for a week.</para>
  </chapter>
</book>
