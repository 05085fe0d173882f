<!DOCTYPE chapter SYSTEM "../book/book.dtd">
<chapter>
  <title>Introduction</title>
  <praa>Once upon a time</praa>
</chapter>
