<!ENTITY % inline "#PCDATA | em | see">
<!ENTITY mdash "&#x2014;">

<!ELEMENT title (#PCDATA)>
<!ELEMENT para (%inline;)*>
<!ELEMENT note (%inline;)*>
<!ELEMENT em (#PCDATA)>

<!-- A reference to a chapter. -->
<!ELEMENT see EMPTY>
<!ATTLIST see chapter IDREF #REQUIRED>
