<?xml version="1.0"?>
<!DOCTYPE chapter SYSTEM "../book/book.dtd">
<chapter>
  <title>Honey</title>
  <praa>It is sweet.</praa>
</chapter>
